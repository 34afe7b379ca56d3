package kms.sample;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Stream;
import kms.lp.Tolerance;
import kms.lp.Vectors;

/**
 * The sets of rows that agree in some columns, and the weight that each resample gives to each set.
 * With discrete data that is all that a sum needs, and it is small enough to keep.
 *
 * @param shares each set's share of the sample's weight
 * @param totals a row for each set, and a column for each resample
 * @param sizes each resample's whole weight
 */
record IdenticalRows(
    int[] setOf, int[] firstRows, double[] shares, double[][] totals, double[] sizes) {
  /** Numbers that the totals may hold: 64 MB. */
  private static final long CAPACITY = 1 << 23;

  /** Merging pays when it leaves at most this share of the rows. */
  private static final double WORTHWHILE = 0.2;

  private static final int DRAWS_TO_A_TASK = 256;

  /** Groups a sample's rows, if few sets result. */
  static Optional<IdenticalRows> of(Stream<double[]> columns, Sample sample) {
    record Key(int set, double value) {}
    int[] setOf = new int[sample.units().rows()];
    long most = Math.min((long) (WORTHWHILE * setOf.length), CAPACITY / sample.drawCount());
    for (Iterator<double[]> next = columns.iterator(); next.hasNext(); ) {
      double[] column = next.next();
      Map<Key, Integer> numbers = new HashMap<>();
      for (int i = 0; i < setOf.length; i++) {
        setOf[i] = numbers.computeIfAbsent(new Key(setOf[i], column[i] + 0), key -> numbers.size());
        if (numbers.size() > most) {
          return Optional.empty();
        }
      }
    }
    int[] firstRows = new int[Arrays.stream(setOf).max().orElseThrow() + 1];
    double[] shares = new double[firstRows.length];
    for (int i = setOf.length - 1; i >= 0; i--) {
      firstRows[setOf[i]] = i;
      shares[setOf[i]] += sample.units().weightOf(i);
    }
    int draws = sample.drawCount();
    IdenticalRows rows =
        new IdenticalRows(
            setOf,
            firstRows,
            Vectors.times(1.0 / setOf.length, shares),
            new double[shares.length][draws],
            new double[draws]);
    sample
        .tasks()
        .forEach(
            (draws + DRAWS_TO_A_TASK - 1) / DRAWS_TO_A_TASK,
            task -> rows.weigh(sample, task * DRAWS_TO_A_TASK));
    return Optional.of(rows);
  }

  private void weigh(Sample sample, int from) {
    SamplingUnits units = sample.units();
    for (int b = from; b < Math.min(sizes.length, from + DRAWS_TO_A_TASK); b++) {
      sample.tasks().check();
      double[] drawn = new double[totals.length];
      if (units.arePlain() && sample.resamples() instanceof ResampleCounts counts) {
        int[] times = new int[drawn.length];
        counts.addTo(b, setOf, times);
        Arrays.setAll(drawn, set -> times[set]);
      } else {
        double[] times = sample.resamples().weightsOf(b, units.count());
        for (int i = 0; i < setOf.length; i++) {
          drawn[setOf[i]] += times[units.unitOf(i)] * units.weightOf(i);
        }
      }
      for (int set = 0; set < drawn.length; set++) {
        totals[set][b] = drawn[set];
        sizes[b] += drawn[set];
      }
    }
  }

  /** Returns whether a column has a value for every row, and the same one within each set. */
  boolean fit(double[] column) {
    boolean same = column.length == setOf.length;
    for (int i = 0; same && i < column.length; i++) {
      double first = column[firstRows[setOf[i]]];
      same = Math.abs(column[i] - first) <= Tolerance.LAST_DIGITS * Math.abs(first);
    }
    return same;
  }

  /** Returns each resample's weighted sum of a function of the row. */
  double[] sums(IntToDoubleFunction value) {
    double[] sums = new double[sizes.length];
    for (int set = 0; set < totals.length; set++) {
      double own = value.applyAsDouble(firstRows[set]);
      if (own != 0) {
        Vectors.addTo(sums, own, totals[set]);
      }
    }
    return sums;
  }

  /** Returns each resample's mean of a function of the row, less the sample's. */
  double[] errors(IntToDoubleFunction value) {
    double[] values = Arrays.stream(firstRows).mapToDouble(value).toArray();
    double mean = Vectors.dot(values, shares);
    double shift = Sample.isSparse(values) ? 0 : mean;
    double[] sums = sums(row -> value.applyAsDouble(row) - shift);
    return Vectors.of(sums.length, b -> sizes[b] > 0 ? sums[b] / sizes[b] - (mean - shift) : 0);
  }
}
