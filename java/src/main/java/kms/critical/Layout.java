package kms.critical;

import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;

/**
 * What kind of restriction each moment is. The rows of the constraints are the moments that are
 * kept, followed by the negatives of the equalities among them.
 */
public final class Layout {
  private final int moments;
  private final BitSet equalities;
  private final BitSet dropped;
  private final int[][] pairs;
  private final int[] momentOf;
  private final int kept;

  /** Describes some moments; each pair is two inequalities, and no moment is in two pairs. */
  public Layout(int moments, BitSet equalities, BitSet dropped, int[][] pairs) {
    this.moments = moments;
    this.equalities = equalities;
    this.dropped = dropped;
    this.pairs = pairs;
    kept = moments - dropped.cardinality();
    momentOf =
        IntStream.concat(IntStream.range(0, moments), equalities.stream())
            .filter(j -> !dropped.get(j))
            .toArray();
  }

  /** Describes moments that are all inequalities. */
  public static Layout inequalities(int moments) {
    return new Layout(moments, new BitSet(), new BitSet(), new int[0][]);
  }

  /** Returns J, which counts dropped moments and counts each equality once. */
  public int moments() {
    return moments;
  }

  /** Returns the number of rows. */
  public int rows() {
    return momentOf.length;
  }

  /** Returns the moment that a row comes from. */
  public int momentOf(int row) {
    return momentOf[row];
  }

  /** Returns −1 for the second row of an equality, and 1 otherwise. */
  public double signOf(int row) {
    return row < kept ? 1 : -1;
  }

  /** Returns a value for each row from a value for each moment, times a factor. */
  public double[] expand(double factor, double[] byMoment) {
    double[] out = new double[momentOf.length];
    for (int row = 0; row < out.length; row++) {
      out[row] = factor * signOf(row) * byMoment[momentOf[row]];
    }
    return out;
  }

  /** Returns each moment's first row from a value for each row; NaN for a dropped moment. */
  public double[] collapse(double[] byRow) {
    double[] out = new double[moments];
    Arrays.fill(out, Double.NaN);
    for (int row = 0; row < kept; row++) {
      out[momentOf[row]] = byRow[row];
    }
    return out;
  }

  /** Returns whether a row is one side of an equality. */
  public boolean isEqualityRow(int row) {
    return equalities.get(momentOf[row]);
  }

  /** Returns whether a moment is an equality. */
  public boolean isEquality(int moment) {
    return equalities.get(moment);
  }

  boolean isDropped(int moment) {
    return dropped.get(moment);
  }

  int[][] pairs() {
    return pairs;
  }
}
