package kms.search.local;

import java.util.ArrayList;
import java.util.List;
import kms.lp.Vectors;
import kms.search.Point;
import kms.space.Polytope;

/**
 * Measures each coordinate by the step that changes the rows by about 1, which makes the solvers
 * blind to the units of θ and to the width of its space.
 */
public final class Scaling {
  /** A coordinate that moves no row still takes this many units to cross the space. */
  public static final double FEWEST_ACROSS = 10;

  /** Points closer than this many units lead a search to the same place. */
  public static final double SAME_PLACE = 0.5;

  private Scaling() {}

  /**
   * Returns each coordinate's unit, given the rows' slopes where they are defined; 0 if it is
   * fixed.
   */
  public static double[] of(double[][] jacobian, Polytope space) {
    double[] units = Vectors.of(space.dimension(), k -> space.width(k) / FEWEST_ACROSS);
    for (double[] row : jacobian) {
      for (int k = 0; k < units.length; k++) {
        units[k] = Double.isFinite(row[k]) ? Math.min(units[k], 1 / Math.abs(row[k])) : units[k];
      }
    }
    return units;
  }

  /** Returns each coordinate's unit at a point. */
  public static double[] of(Point point, Polytope space) {
    return of(point.isDefined() ? point.jacobian() : new double[0][], space);
  }

  /** Lets units at most double between iterations, since a slope may vanish only in passing. */
  static double[] update(double[] previous, double[][] jacobian, Polytope space) {
    double[] units = of(jacobian, space);
    return Vectors.of(units.length, k -> Math.min(units[k], 2 * previous[k]));
  }

  /** Returns the most that a function with this gradient changes over one unit of a coordinate. */
  public static double perUnit(double[] gradient, double[] units) {
    return Vectors.maxAbs(scale(gradient, units, units.length));
  }

  /** Returns each row's gradient per unit of each coordinate. */
  public static double[][] scale(double[][] jacobian, double[] units) {
    return Vectors.matrix(jacobian.length, j -> scale(jacobian[j], units, units.length));
  }

  /** Returns a gradient per unit of each coordinate, padded with zeros to a length. */
  public static double[] scale(double[] gradient, double[] units, int length) {
    double[] out = new double[length];
    for (int k = 0; k < units.length; k++) {
      out[k] = gradient[k] * units[k];
    }
    return out;
  }

  /** Returns the largest difference between two points, in units. */
  public static double distance(double[] a, double[] b, double[] units) {
    double distance = 0;
    for (int k = 0; k < units.length; k++) {
      distance = units[k] > 0 ? Math.max(distance, Math.abs(a[k] - b[k]) / units[k]) : distance;
    }
    return distance;
  }

  /** Returns some points in order, less each that is within so many units of one that was taken. */
  public static List<double[]> apart(List<double[]> points, double[] units, double spacing) {
    List<double[]> taken = new ArrayList<>();
    for (double[] point : points) {
      if (taken.stream().allMatch(other -> distance(point, other, units) > spacing)) {
        taken.add(point);
      }
    }
    return taken;
  }
}
