package kms.inference.spur;

import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;
import kms.critical.Layout;
import kms.critical.MomentPoint;
import kms.lp.Tolerance;

/** The resamples' own t-statistics h* at one θ, not recentred, for the rows with sampling error. */
final class ResampledStatistics {

  /** The rows with sampling error. The other arrays have an entry for every row. */
  final int[] rows;

  final double[] h;

  /** h*, with a column for each draw. */
  final double[][] statistics;

  /** The sd of each row's h*. */
  final double[] spread;

  /** The rows whose h* is positive in some draw. */
  final BitSet everPositive = new BitSet();

  /** M*, the largest positive part of h* in each draw. */
  final double[] largest;

  /** r, the largest positive part of h. */
  final double misfit;

  ResampledStatistics(MomentPoint point, Layout layout) {
    h = point.rows();
    rows = IntStream.range(0, h.length).filter(j -> !point.isExact(j)).toArray();
    misfit = Math.max(0, Arrays.stream(rows).mapToDouble(j -> h[j]).max().orElse(0));
    double[][] draws = point.reading().draws();
    double[][] sd = point.reading().resampledSd();
    statistics = new double[h.length][];
    spread = new double[h.length];
    largest = new double[draws[0].length];
    for (int j : rows) {
      double[] g = draws[layout.momentOf(j)];
      double[] own = sd[layout.momentOf(j)];
      double sign = layout.signOf(j);
      double[] star = new double[largest.length];
      double top = 0;
      double sum = 0;
      double squares = 0;
      for (int b = 0; b < star.length; b++) {
        double mean = h[j] + sign * g[b];
        // A constant resample has no σ of its own: 0 / 0 is 0, and any other keeps the sample's σ.
        star[b] =
            own[b] > Tolerance.IMMATERIAL
                ? mean / own[b]
                : Math.abs(mean) < Tolerance.IMMATERIAL ? 0 : mean;
        top = star[b] > top ? star[b] : top;
        sum += star[b] - h[j];
        squares += (star[b] - h[j]) * (star[b] - h[j]);
      }
      spread[j] = sd(sum, squares);
      everPositive.set(j, top > 0);
      for (int b = 0; top > 0 && b < star.length; b++) {
        largest[b] = Math.max(largest[b], star[b]);
      }
      statistics[j] = star;
    }
  }

  /** Returns the sd of max(h*, floor) − M* for one row. */
  double sdBelowLargest(int row, double floor) {
    double[] star = statistics[row];
    double shift = Math.max(h[row], floor) - misfit;
    double sum = 0;
    double squares = 0;
    for (int b = 0; b < star.length; b++) {
      double x = Math.max(star[b], floor) - largest[b] - shift;
      sum += x;
      squares += x * x;
    }
    return sd(sum, squares);
  }

  private double sd(double sum, double squares) {
    double variance = (squares - sum * sum / largest.length) / largest.length;
    return Math.sqrt(Math.max(Tolerance.IMMATERIAL * Tolerance.IMMATERIAL, variance));
  }
}
