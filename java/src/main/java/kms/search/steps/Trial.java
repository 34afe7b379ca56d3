package kms.search.steps;

import java.util.BitSet;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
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
    double height = largest(rows, j -> !exact.get(j));
    return new Trial(point.theta(), rows, exact, height, largest(rows, exact::get));
  }

  private static double largest(double[] rows, IntPredicate among) {
    return Vectors.max(
        IntStream.range(0, rows.length).filter(among).mapToDouble(j -> rows[j]).toArray());
  }

  /** Returns {@link Point#excess}. */
  double excess(double level) {
    return broken > 0 || Double.isInfinite(height)
        ? Math.max(broken, height - level)
        : height - level;
  }
}
