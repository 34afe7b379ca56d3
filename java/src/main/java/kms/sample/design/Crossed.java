package kms.sample.design;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import kms.lp.Vectors;

/**
 * Units that each belong to two groups: a firm and a year, or two individuals. The groups are
 * resampled, and a unit gets the product of its two weights.
 *
 * @param first each unit's one group, from 0
 * @param second its other
 * @param pools the numbers of groups that are resampled together: two for two-way clusters, whose
 *     second groups follow the first, and one for dyads
 */
public record Crossed(int[] first, int[] second, int[] pools) implements SamplingDesign {
  /**
   * The own share of independent units. A larger one is chance, and could make a variance negative.
   */
  private static final double INDEPENDENT_SHARE = 0.5;

  @Override
  public double[] draw(SplittableRandom random) {
    return Arrays.stream(pools)
        .mapToObj(size -> new Independent(size).draw(random))
        .flatMapToDouble(Arrays::stream)
        .toArray();
  }

  @Override
  public double[] unitWeights(double[] groups) {
    return IntStream.range(0, first.length)
        .mapToDouble(u -> groups[first[u]] * groups[second[u]])
        .toArray();
  }

  @Override
  public double[] parts(double[] totals) {
    double[] out = new double[Arrays.stream(pools).sum()];
    for (int u = 0; u < totals.length; u++) {
      out[first[u]] += totals[u];
      out[second[u]] += totals[u];
    }
    return out;
  }

  @Override
  public double[] factors(double[] totals) {
    return Vectors.times(Math.sqrt(1 - ownShare(totals)), parts(totals));
  }

  /** A product of weights counts each unit's own square a third time. */
  @Override
  public double excess(double[] totals) {
    double own = ownShare(totals);
    return Math.sqrt((1 + own) / (1 - own));
  }

  /** Returns the share of the groups' squares that counts the units' own for a second time. */
  private double ownShare(double[] totals) {
    double scale = Math.max(Vectors.maxAbs(totals), Double.MIN_NORMAL);
    double share = squares(totals, scale) / squares(parts(totals), scale);
    return share < INDEPENDENT_SHARE ? share : INDEPENDENT_SHARE;
  }

  private static double squares(double[] x, double scale) {
    double[] scaled = Vectors.times(1 / scale, x);
    return Vectors.dot(scaled, scaled);
  }

  @Override
  public boolean isUnbiased() {
    return false;
  }
}
