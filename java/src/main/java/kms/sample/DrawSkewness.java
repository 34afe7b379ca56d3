package kms.sample;

import java.util.Arrays;
import kms.lp.Vectors;
import kms.tasks.Tasks;
import org.hipparchus.distribution.continuous.NormalDistribution;

/**
 * The skewness of estimates that are known only by their bootstrap, with its standard error.
 *
 * @param values one for each estimate; 0 for one that never varies
 */
public record DrawSkewness(double[] values, double noise) {
  /** The chance that normal estimates are taken for skewed ones. */
  private static final double FALSE_ALARMS = 0.01;

  /** Measures it on the draws themselves, which have a row for each estimate. */
  public static DrawSkewness of(double[][] draws) {
    double[] values =
        Arrays.stream(draws)
            .map(DrawSkewness::standardised)
            .mapToDouble(z -> cubes(z) / z.length)
            .toArray();
    return new DrawSkewness(values, Math.sqrt(6.0 / draws[0].length));
  }

  /**
   * Measures it through each unit's influence, which is the covariance of its count with the draws.
   * For 1,000 units and draws that is ten times as precise as the draws' own skewness.
   */
  public static DrawSkewness of(
      double[][] draws, ResampleCounts resamples, int units, Tasks tasks) {
    double[][] z = Arrays.stream(draws).map(DrawSkewness::standardised).toArray(double[][]::new);
    double[][] influence = new double[z.length][units];
    char[] counts = new char[units];
    double[] excess = new double[units];
    int count = resamples.count();
    for (int b = 0; b < count; b++) {
      tasks.check();
      resamples.weights(b, counts);
      Arrays.setAll(excess, unit -> (counts[unit] - 1.0) / count);
      for (int j = 0; j < z.length; j++) {
        Vectors.addTo(influence[j], z[j][b], excess);
      }
    }
    return new DrawSkewness(
        Arrays.stream(influence).mapToDouble(DrawSkewness::cubes).toArray(),
        Math.sqrt(6.0 * units * Math.pow(1.0 / units + 1.0 / count, 3)));
  }

  /** Returns the values, with 0 for those that noise could explain. */
  public double[] significant() {
    double z = new NormalDistribution().inverseCumulativeProbability(FALSE_ALARMS / values.length);
    return Arrays.stream(values).map(x -> Math.abs(x) > -z * noise ? x : 0).toArray();
  }

  private static double[] standardised(double[] draws) {
    Summary summary = Summary.ofErrors(Arrays.stream(draws).average().orElseThrow(), draws, 1);
    return Arrays.stream(draws)
        .map(x -> summary.sd() > 0 ? (x - summary.mean()) / summary.sd() : 0)
        .toArray();
  }

  private static double cubes(double[] x) {
    return Arrays.stream(x).map(value -> value * value * value).sum();
  }
}
