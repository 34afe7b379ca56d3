package kms.sample;

import java.util.Arrays;
import kms.lp.Vectors;

/**
 * One instrument, kept as the rows where it is not 0. Its product with a moment then costs as much
 * as its cell is large, and is never stored for every row.
 */
public final class Instrument {
  private final SamplingUnits sample;
  private final int[] rows;
  private final double[] values;

  /** The units that those rows lie in, and each row's place among them. */
  private final int[] units;

  private final int[] places;

  /** Its values times the rows' weights, and its units' sizes. */
  private final double[] weighted;

  private final double[] sizes;

  /** The Euclidean length of the other units' sizes. */
  private final double outside;

  /** Takes the instrument's values in some rows, which count from 0 and rise. */
  public Instrument(SamplingUnits sample, int[] rows, double[] values) {
    this.sample = sample;
    this.rows = rows;
    this.values = values;
    int[] used = Arrays.stream(rows).map(sample::unitOf).sorted().distinct().toArray();
    units = used;
    places = Arrays.stream(rows).map(i -> Arrays.binarySearch(used, sample.unitOf(i))).toArray();
    weighted = Vectors.of(rows.length, i -> sample.weightOf(rows[i]) * values[i]);
    sizes = Vectors.of(used.length, u -> sample.sizes()[used[u]]);
    double[] others = sample.sizes().clone();
    Arrays.stream(used).forEach(unit -> others[unit] = 0);
    outside = Math.sqrt(Vectors.dot(others, others));
  }

  int[] rows() {
    return rows;
  }

  double[] values() {
    return values;
  }

  double at(int row) {
    int place = Arrays.binarySearch(rows, row);
    return place < 0 ? 0 : values[place];
  }

  int[] units() {
    return units;
  }

  /** Returns the weighted sum of its product with a column, in each of its {@link #units}. */
  double[] totals(double[] column, int offset) {
    double[] totals = new double[units.length + 1];
    for (int i = 0; i < rows.length; i++) {
      totals[places[i]] += weighted[i] * column[offset + rows[i]];
    }
    return totals;
  }

  /** Summarises its product with the column that starts at an offset of an array. */
  Summary summary(double[] column, int offset) {
    if (!sample.areIndependent()) {
      return sample.summary(times(Arrays.copyOfRange(column, offset, offset + sample.rows())), 0);
    }
    double[] totals = totals(column, offset);
    double mean = Sums.sum(totals, 0, units.length, 0) / sample.rows();
    centre(totals, mean);
    if (outside == 0) {
      // The product may be a constant, which the first mean's rounding would hide.
      double correction = Sums.sum(totals, 0, units.length, 0) / sample.rows();
      centre(totals, correction);
      mean += correction;
    }
    totals[units.length] = mean * outside;
    return Summary.of(
        mean, sample.sdOf(Sums.distance(totals, 0, totals.length, 0)), Math.abs(mean));
  }

  private void centre(double[] totals, double mean) {
    for (int u = 0; u < units.length; u++) {
      totals[u] -= mean * sizes[u];
    }
  }

  /** Returns its product with a column, for every row. */
  double[] times(double[] column) {
    double[] product = new double[column.length];
    for (int i = 0; i < rows.length; i++) {
      product[rows[i]] = values[i] * column[rows[i]];
    }
    return product;
  }
}
