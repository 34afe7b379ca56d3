package kms.model.game;

import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntToDoubleFunction;
import org.hipparchus.random.SobolSequenceGenerator;
import org.hipparchus.special.Erf;

/**
 * Draws of the firms' own shocks less their mean, one draw after another. The mean is independent
 * of them, and is integrated exactly with the market's shock.
 */
final class Shocks {
  /** The points of {@link #sobol}. */
  static final int SOBOL_POINTS = 1 << 15;

  /** A counterfactual asks for these thousands of times. */
  private static final Map<Integer, float[]> SOBOL = new ConcurrentHashMap<>();

  private Shocks() {}

  /**
   * Returns a Latin hypercube. The variance of a mean over it is at most that of one draw over the
   * number of draws less 1, whatever the function (Owen 1997), so the moments can allow for it.
   */
  static float[] latinHypercube(int draws, int firms, long key) {
    SplittableRandom random = new SplittableRandom(key).split();
    int[][] strata = new int[firms][draws];
    for (int[] column : strata) {
      for (int r = 0; r < draws; r++) {
        int other = random.nextInt(r + 1);
        column[r] = column[other];
        column[other] = r;
      }
    }
    float[] out = new float[draws * firms];
    for (int r = 0; r < draws; r++) {
      int draw = r;
      put(out, r, firms, i -> (strata[i][draw] + random.nextDouble()) / draws);
    }
    return out;
  }

  /**
   * Returns a Sobol sequence with a random digital shift. Each aligned run of a power of two points
   * is evenly spread, and far more precise than a Latin hypercube once there are hundreds.
   */
  static float[] sobol(int firms) {
    return SOBOL.computeIfAbsent(firms, Shocks::newSobol);
  }

  private static float[] newSobol(int firms) {
    SobolSequenceGenerator sequence = new SobolSequenceGenerator(firms);
    int[] shifts = new SplittableRandom(firms).ints(firms, 0, SOBOL_POINTS).toArray();
    float[] out = new float[SOBOL_POINTS * firms];
    for (int r = 0; r < SOBOL_POINTS; r++) {
      double[] point = sequence.nextVector();
      put(out, r, firms, i -> (((int) (point[i] * SOBOL_POINTS) ^ shifts[i]) + 0.5) / SOBOL_POINTS);
    }
    return out;
  }

  private static void put(float[] out, int draw, int firms, IntToDoubleFunction uniform) {
    double[] normal = new double[firms];
    double mean = 0;
    for (int i = 0; i < firms; i++) {
      normal[i] = Math.sqrt(2) * Erf.erfInv(2 * uniform.applyAsDouble(i) - 1);
      mean += normal[i] / firms;
    }
    for (int i = 0; i < firms; i++) {
      out[draw * firms + i] = (float) (normal[i] - mean);
    }
  }
}
