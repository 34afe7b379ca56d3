package kms.lp;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/** Arithmetic on plain arrays, for loops too hot to wrap them in vector objects. */
public final class Vectors {
  private Vectors() {}

  /** Returns the inner product over the length of the first vector. */
  public static double dot(double[] a, double[] b) {
    // The JIT keeps a sum in order, so four of them hide the latency of each addition.
    double p = 0;
    double q = 0;
    double r = 0;
    double s = 0;
    int k = 0;
    for (; k + 3 < a.length; k += 4) {
      p += a[k] * b[k];
      q += a[k + 1] * b[k + 1];
      r += a[k + 2] * b[k + 2];
      s += a[k + 3] * b[k + 3];
    }
    for (; k < a.length; k++) {
      p += a[k] * b[k];
    }
    return p + q + r + s;
  }

  /** Returns factor · a. */
  public static double[] times(double factor, double[] a) {
    double[] out = new double[a.length];
    for (int k = 0; k < a.length; k++) {
      out[k] = factor * a[k];
    }
    return out;
  }

  /** Returns a + factor · b. */
  public static double[] plus(double[] a, double factor, double[] b) {
    double[] out = a.clone();
    addTo(out, factor, b);
    return out;
  }

  /** Adds factor · b to a. */
  public static void addTo(double[] a, double factor, double[] b) {
    for (int k = 0; k < a.length; k++) {
      a[k] += factor * b[k];
    }
  }

  /** Returns the k-th unit vector. */
  public static double[] unit(int dimension, int k) {
    double[] out = new double[dimension];
    out[k] = 1;
    return out;
  }

  /** Returns the largest entry: NaN if any is, and minus infinity if there is none. */
  public static double max(double[] a) {
    double max = Double.NEGATIVE_INFINITY;
    for (double x : a) {
      max = Math.max(max, x);
    }
    return max;
  }

  /** Returns the largest absolute entry. */
  public static double maxAbs(double[] a) {
    double max = 0;
    for (double x : a) {
      max = Math.abs(x) > max ? Math.abs(x) : max;
    }
    return max;
  }

  /** Returns whether every entry is finite. */
  public static boolean isFinite(double[] a) {
    for (double x : a) {
      if (!Double.isFinite(x)) {
        return false;
      }
    }
    return true;
  }

  /** Returns whether every entry is finite. */
  public static boolean isFinite(double[][] rows) {
    for (double[] row : rows) {
      if (!isFinite(row)) {
        return false;
      }
    }
    return true;
  }

  /** Returns the transpose of a matrix with at least one row. */
  public static double[][] transpose(double[][] rows) {
    double[][] out = new double[rows[0].length][rows.length];
    for (int i = 0; i < rows.length; i++) {
      for (int k = 0; k < out.length; k++) {
        out[k][i] = rows[i][k];
      }
    }
    return out;
  }

  /** Returns a − b. */
  public static double[] minus(double[] a, double[] b) {
    return plus(a, -1, b);
  }

  /** Returns the point a share of the way from a to b. */
  public static double[] between(double[] a, double[] b, double share) {
    return plus(a, share, minus(b, a));
  }

  /** Returns the Euclidean length. */
  public static double norm(double[] a) {
    return Math.sqrt(dot(a, a));
  }

  /** Returns the vector with length 1, or a zero vector as it is. */
  public static double[] normalised(double[] a) {
    double length = norm(a);
    return length > 0 ? times(1 / length, a) : a;
  }

  /** Returns the vector with an entry for each position. */
  public static double[] of(int length, IntToDoubleFunction entry) {
    double[] out = new double[length];
    Arrays.setAll(out, entry);
    return out;
  }

  /** Returns the matrix with a row for each position. */
  public static double[][] matrix(int rows, IntFunction<double[]> row) {
    double[][] out = new double[rows][];
    Arrays.setAll(out, row);
    return out;
  }

  /** Returns the identity matrix. */
  public static double[][] identity(int size) {
    return matrix(size, k -> unit(size, k));
  }

  /** Returns the product of a matrix and a vector. */
  public static double[] product(double[][] rows, double[] a) {
    return of(rows.length, i -> dot(a, rows[i]));
  }

  /** Returns the 2d directions along the coordinates, each first down and then up. */
  public static double[][] axes(int dimension) {
    return matrix(2 * dimension, i -> times(i % 2 == 0 ? -1 : 1, unit(dimension, i / 2)));
  }

  /** Returns some positions in rising order of a key; ties keep their order. */
  public static List<Integer> ranked(IntStream positions, IntToDoubleFunction key) {
    return positions.boxed().sorted(Comparator.comparingDouble(key::applyAsDouble)).toList();
  }

  /** Draws a length whose logarithm is uniform between those of two others. */
  public static double logUniform(double from, double to, SplittableRandom random) {
    return from * Math.pow(to / from, random.nextDouble());
  }

  /** Returns each entry, or 0 in place of a negative one. */
  public static double[] positivePart(double[] a) {
    return of(a.length, k -> Math.max(0, a[k]));
  }

  /** Returns the positions below a count that meet a condition. */
  public static BitSet where(int count, IntPredicate condition) {
    BitSet found = new BitSet();
    for (int i = 0; i < count; i++) {
      found.set(i, condition.test(i));
    }
    return found;
  }
}
