package kms.search.steps;

import java.util.BitSet;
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
    BitSet exact = new BitSet();
    double height = Double.NEGATIVE_INFINITY;
    double broken = Double.NEGATIVE_INFINITY;
    for (int j = 0; j < rows.length; j++) {
      if (point.isExact(j)) {
        exact.set(j);
        broken = Math.max(broken, rows[j]);
      } else {
        height = Math.max(height, rows[j]);
      }
    }
    return new Trial(point.theta(), rows, exact, height, broken);
  }

  /** Returns {@link Point#excess}. */
  double excess(double level) {
    return broken > 0 || Double.isInfinite(height)
        ? Math.max(broken, height - level)
        : height - level;
  }
}
