package kms.sample;

import java.util.Arrays;
import kms.lp.Vectors;

/**
 * Sums over long columns. The JIT keeps a floating-point sum in order, so these split it four ways.
 */
final class Sums {
  private Sums() {}

  static double sum(double[] values, int offset, int rows, double less) {
    double a = 0;
    double b = 0;
    double c = 0;
    double d = 0;
    int i = offset;
    for (; i + 3 < offset + rows; i += 4) {
      a += values[i] - less;
      b += values[i + 1] - less;
      c += values[i + 2] - less;
      d += values[i + 3] - less;
    }
    for (; i < offset + rows; i++) {
      a += values[i] - less;
    }
    return a + b + c + d;
  }

  /** Returns whether a sum of squares is far from both overflow and underflow. */
  static boolean isInRange(double squares) {
    return squares > 1e-250 && squares < 1e250;
  }

  /** Returns the Euclidean distance of a run of values from a constant, whatever their units. */
  static double distance(double[] values, int offset, int length, double centre) {
    double squares = squares(values, offset, length, centre);
    if (isInRange(squares) || Double.isNaN(squares)) {
      return Math.sqrt(squares);
    }
    double[] scaled = new double[length];
    Arrays.setAll(scaled, i -> values[offset + i] - centre);
    double unit = Math.max(Vectors.maxAbs(scaled), Double.MIN_NORMAL);
    Arrays.setAll(scaled, i -> scaled[i] / unit);
    return unit * Math.sqrt(squares(scaled, 0, length, 0));
  }

  private static double squares(double[] values, int offset, int length, double centre) {
    double a = 0;
    double b = 0;
    double c = 0;
    double d = 0;
    int i = offset;
    for (; i + 3 < offset + length; i += 4) {
      a += (values[i] - centre) * (values[i] - centre);
      b += (values[i + 1] - centre) * (values[i + 1] - centre);
      c += (values[i + 2] - centre) * (values[i + 2] - centre);
      d += (values[i + 3] - centre) * (values[i + 3] - centre);
    }
    for (; i < offset + length; i++) {
      a += (values[i] - centre) * (values[i] - centre);
    }
    return a + b + c + d;
  }
}
