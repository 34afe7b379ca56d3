package kms.search;

import java.util.function.IntPredicate;
import java.util.function.Supplier;

/** A point made of its parts. */
final class LazyPoint implements Point {
  private final double[] theta;
  private final double[] rows;
  private final IntPredicate exact;
  private final Supplier<double[][]> slopes;
  private double[][] jacobian;

  LazyPoint(double[] theta, double[] rows, IntPredicate exact, Supplier<double[][]> slopes) {
    this.theta = theta;
    this.rows = rows;
    this.exact = exact;
    this.slopes = slopes;
  }

  @Override
  public double[] theta() {
    return theta;
  }

  @Override
  public double[] rows() {
    return rows;
  }

  @Override
  public double[][] jacobian() {
    jacobian = jacobian == null ? slopes.get() : jacobian;
    return jacobian;
  }

  @Override
  public boolean isExact(int row) {
    return exact.test(row);
  }
}
