package kms.search.steps;

import java.util.BitSet;
import kms.lp.Vectors;
import kms.search.Point;

/**
 * What the search keeps of a defined point.
 *
 * @param exact the rows that must be at most 0, whatever the bound is
 * @param height the largest of the other rows
 * @param broken the largest exact row
 */
record Trial(double[] theta, double[] rows, BitSet exact, double height, double broken) {
  static Trial of(Point point) {
    double[] rows = point.rows();
    BitSet exact = Vectors.where(rows.length, point::isExact);
    double[] largest = {Double.NEGATIVE_INFINITY, Double.NEGATIVE_INFINITY};
    for (int j = 0; j < rows.length; j++) {
      int kind = exact.get(j) ? 1 : 0;
      largest[kind] = Math.max(largest[kind], rows[j]);
    }
    return new Trial(point.theta(), rows, exact, largest[0], largest[1]);
  }

  /** Returns {@link Point#excess}. */
  double excess(double level) {
    return broken > 0 || Double.isInfinite(height)
        ? Math.max(broken, height - level)
        : height - level;
  }
}
