package kms.sample;

import java.util.Arrays;
import java.util.List;
import kms.lp.Vectors;

/**
 * One instrument, kept as the rows where it is not 0. Its product with a moment then costs as much
 * as its cell is large, and is never stored for every row.
 */
public final class Instrument {
  /** Rows of a column that stay in the second-level cache. */
  private static final int RUN = 1 << 15;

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
  double[] totals(double[] column) {
    double[] totals = new double[units.length + 1];
    addTo(totals, column, 0, 0, rows.length);
    return totals;
  }

  /** Adds some of its rows, given a column's values from one row on. */
  private void addTo(double[] totals, double[] run, int first, int from, int to) {
    for (int i = from; i < to; i++) {
      totals[places[i]] += weighted[i] * run[rows[i] - first];
    }
  }

  /**
   * Does the same for several instruments, with the column at an offset of an array. Their rows are
   * scattered, so a run of the column is copied into the cache for all of them.
   */
  static double[][] totals(List<Instrument> all, double[] column, int offset) {
    double[][] totals = Vectors.matrix(all.size(), l -> new double[all.get(l).units.length + 1]);
    int[] done = new int[all.size()];
    int length = all.get(0).sample.rows();
    double[] run = new double[Math.min(RUN, length)];
    for (int first = 0; first < length; first += RUN) {
      System.arraycopy(column, offset + first, run, 0, Math.min(RUN, length - first));
      for (int l = 0; l < done.length; l++) {
        int found = Arrays.binarySearch(all.get(l).rows, first + RUN);
        int end = found < 0 ? ~found : found;
        all.get(l).addTo(totals[l], run, first, done[l], end);
        done[l] = end;
      }
    }
    return totals;
  }

  /** Summarises its product with a column, given those totals, which it overwrites. */
  Summary summary(double[] totals) {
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
