package kms.linear;

import java.util.Arrays;
import java.util.stream.IntStream;
import kms.lp.Vectors;

/** The coefficients of a linear function of the unknowns, held densely or sparsely. */
public final class Row {
  static final Row ZERO = new Row(new int[0], new double[0], 1);

  /** In rising order; null if there is a value for every column. */
  private final int[] columns;

  private final double[] values;

  /** Multiplies every value, so that a row in other units needs no copy. */
  private final double scale;

  private Row(int[] columns, double[] values, double scale) {
    this.scale = scale;
    this.columns = columns;
    this.values = values;
  }

  /** Takes a coefficient for every unknown, and may keep the array. */
  public static Row of(double[] all) {
    int used = 0;
    for (double value : all) {
      used += value == 0 ? 0 : 1;
    }
    if (4L * used > all.length) {
      return new Row(null, all, 1);
    }
    int[] columns = IntStream.range(0, all.length).filter(j -> all[j] != 0).toArray();
    return new Row(columns, Vectors.of(used, k -> all[columns[k]]), 1);
  }

  /** Returns the number of coefficients that are stored. */
  int entries() {
    return values.length;
  }

  int column(int entry) {
    return columns == null ? entry : columns[entry];
  }

  double value(int entry) {
    return scale * values[entry];
  }

  double at(int column) {
    int entry = columns == null ? column : Arrays.binarySearch(columns, column);
    return entry < 0 ? 0 : value(entry);
  }

  double dot(double[] theta) {
    if (columns == null) {
      return scale * Vectors.dot(values, theta);
    }
    double sum = 0;
    for (int k = 0; k < values.length; k++) {
      sum += values[k] * theta[columns[k]];
    }
    return scale * sum;
  }

  double dot(Row other) {
    if (other.columns == null) {
      return other.scale * dot(other.values);
    }
    if (columns == null) {
      return other.dot(this);
    }
    return entries() < other.entries()
        ? other.dot(this)
        : IntStream.range(0, other.entries())
            .mapToDouble(k -> other.value(k) * at(other.columns[k]))
            .sum();
  }

  /** Adds a multiple of this row to a dense vector. */
  void addTo(double[] sum, double factor) {
    if (columns == null) {
      Vectors.addTo(sum, factor * scale, values);
      return;
    }
    for (int k = 0; k < values.length; k++) {
      sum[columns[k]] += factor * value(k);
    }
  }

  Row times(double factor) {
    return new Row(columns, values, factor * scale);
  }
}
