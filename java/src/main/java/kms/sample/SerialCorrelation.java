package kms.sample;

import java.util.stream.IntStream;
import kms.lp.Vectors;

/**
 * How a series depends on its last value: docs/sampling.md, Time series.
 *
 * @param correlation that of successive values
 * @param significance the same in its own standard errors, which allow for changing variances
 */
public record SerialCorrelation(double correlation, double significance, int size) {
  /** No block is longer than this share of the series, so that a resample has ten. */
  private static final double LONGEST = 0.1;

  /** Measures a series whose mean is 0. */
  public static SerialCorrelation of(double[] series) {
    int n = series.length;
    double[] x =
        Vectors.times(1 / Math.max(Sums.distance(series, 0, n, 0), Double.MIN_NORMAL), series);
    double[] products = IntStream.range(1, n).mapToDouble(i -> x[i] * x[i - 1]).toArray();
    double sum = Sums.sum(products, 0, n - 1, 0);
    return new SerialCorrelation(sum, sum == 0 ? 0 : sum / Sums.distance(products, 0, n - 1, 0), n);
  }

  /**
   * Returns the length that estimates the variance best if the series is a first-order
   * autoregression.
   */
  public double blockLength() {
    double memory = 2 * correlation / (1 - correlation * correlation);
    return Math.max(
        1, Math.rint(Math.min(LONGEST * size, Math.cbrt(1.5 * memory * memory * size))));
  }
}
