package kms.sample;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The sets of rows that agree in some columns, numbered in order of first appearance. */
record RowGroups(int[] groupOf, int[] firstRows) {
  /** Numbers that may be held for the groups over all draws: 64 MB. */
  private static final long CAPACITY = 1 << 23;

  /** Merging pays when it leaves at most this share of the rows. */
  private static final double WORTHWHILE = 0.2;

  /** Groups a sample's rows, if few groups result. */
  static Optional<RowGroups> of(Stream<double[]> columns, Sample sample) {
    record Key(int group, double value) {}
    int[] groupOf = new int[sample.units().rows()];
    long most = Math.min((long) (WORTHWHILE * groupOf.length), CAPACITY / sample.drawCount());
    int count = 1;
    for (Iterator<double[]> next = columns.iterator(); next.hasNext(); ) {
      double[] column = next.next();
      Map<Key, Integer> numbers = new HashMap<>();
      for (int i = 0; i < groupOf.length; i++) {
        groupOf[i] =
            numbers.computeIfAbsent(new Key(groupOf[i], column[i] + 0), key -> numbers.size());
        if (numbers.size() > most) {
          return Optional.empty();
        }
      }
      count = numbers.size();
    }
    int[] firstRows = new int[count];
    for (int i = groupOf.length - 1; i >= 0; i--) {
      firstRows[groupOf[i]] = i;
    }
    return Optional.of(new RowGroups(groupOf, firstRows));
  }

  /** Returns whether a column has a value for every row, and the same one within each group. */
  boolean fit(double[] column) {
    boolean same = column.length == groupOf.length;
    for (int i = 0; same && i < column.length; i++) {
      same = column[i] == column[firstRows[groupOf[i]]];
    }
    return same;
  }

  /** Returns a column's value in the first row of each group. */
  double[] valuesOf(double[] column) {
    return Arrays.stream(firstRows).mapToDouble(i -> column[i]).toArray();
  }
}
