package kms.sample;

import java.util.Arrays;
import java.util.stream.IntStream;
import kms.sample.design.Independent;
import kms.sample.design.SamplingDesign;

/**
 * Groups weighted rows into the units that a design resamples. Every formula treats a cluster as
 * one unit, so repeating the rows within their clusters changes nothing.
 */
public final class SamplingUnits {
  private final int rows;
  private final int count;

  /** Each row's unit; empty when each row is one. */
  private final int[] unitOf;

  /** Each row's weight, scaled to a mean of 1; empty when all are equal. */
  private final double[] weights;

  private final double[] sizes;
  private final SamplingDesign design;
  private final double observed;

  /**
   * Describes some rows whose units are independent.
   *
   * @param labels each row's cluster, from 0 with no gaps; empty for none
   * @param given each row's sampling weight; empty for none
   */
  public SamplingUnits(int rows, int[] labels, double[] given) {
    this.rows = rows;
    unitOf = labels;
    count = labels.length == 0 ? rows : Arrays.stream(labels).max().orElseThrow() + 1;
    double mean = Arrays.stream(given).average().orElse(1);
    weights = Arrays.stream(given).map(weight -> weight / mean).toArray();
    sizes = new double[count];
    for (int i = 0; i < rows; i++) {
      sizes[labels.length == 0 ? i : labels[i]] += given.length == 0 ? 1 : weights[i];
    }
    design = new Independent(count);
    observed = (double) Arrays.stream(sizes).filter(size -> size > 0).count();
  }

  /**
   * Puts some units under another design, which makes them worth so many independent observations.
   */
  public SamplingUnits(SamplingUnits units, SamplingDesign design, double observed) {
    rows = units.rows;
    count = units.count;
    unitOf = units.unitOf;
    weights = units.weights;
    sizes = units.sizes;
    this.design = design;
    this.observed = observed;
  }

  public SamplingDesign design() {
    return design;
  }

  boolean areIndependent() {
    return design instanceof Independent;
  }

  /** Returns the number of rows. */
  public int rows() {
    return rows;
  }

  /** Returns the number of units. */
  public int count() {
    return count;
  }

  /** Returns the number of independent observations. Units of no weight are none. */
  public double observed() {
    return observed;
  }

  /** Returns the number of equal units that would be as precise as these. */
  public double effective() {
    double squares =
        IntStream.range(0, count).mapToDouble(u -> sizes[u] * sizes[u] / design.repeats(u)).sum();
    return Math.min(observed, (double) rows * rows / squares);
  }

  /** Returns whether the units are independent rows, all of one weight. */
  public boolean arePlain() {
    return unitOf.length == 0 && weights.length == 0 && areIndependent();
  }

  int unitOf(int row) {
    return unitOf.length == 0 ? row : unitOf[row];
  }

  double weightOf(int row) {
    return weights.length == 0 ? 1 : weights[row];
  }

  /** Returns each unit's weight. They add up to the number of rows. */
  double[] sizes() {
    return sizes;
  }

  /** Summarises the column that starts at an offset of an array. */
  public Summary summary(double[] values, int offset) {
    double first = values[offset];
    double sum =
        weights.length == 0
            ? Sums.sum(values, offset, rows, first)
            : Sums.sum(totals(values, offset, first), 0, count, 0);
    double mean = first + sum / rows;
    double length = Sums.distance(values, offset, rows, mean);
    double size = Math.abs(mean);
    if (!arePlain()) {
      // Rows that cancel within every cluster leave only their rounding.
      size += length / Math.sqrt(rows);
      double[] factors = design.factors(totals(values, offset, mean));
      length = Sums.distance(factors, 0, factors.length, 0);
    }
    return Summary.of(mean, sdOf(length), size);
  }

  /** Returns σ, given the standard error of a sum over the rows. */
  double sdOf(double length) {
    return length * Math.sqrt(observed) / rows;
  }

  /** Returns each unit's weighted sum of a column less a constant. */
  double[] totals(double[] values, int offset, double less) {
    double[] totals = new double[count];
    for (int i = 0; i < rows; i++) {
      totals[unitOf(i)] += weightOf(i) * (values[offset + i] - less);
    }
    return totals;
  }
}
