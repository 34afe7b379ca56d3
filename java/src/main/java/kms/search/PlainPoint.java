package kms.search;

import java.util.function.IntPredicate;
import java.util.function.Supplier;

/** A point that is no more than its parts. */
record PlainPoint(
    double[] theta,
    double[] rows,
    IntPredicate exact,
    Supplier<double[][]> slopes,
    Supplier<double[][][]> curvature)
    implements Point {
  @Override
  public double[][] jacobian() {
    return slopes.get();
  }

  @Override
  public double[][][] hessians() {
    return curvature.get();
  }

  @Override
  public boolean isExact(int row) {
    return exact.test(row);
  }
}
