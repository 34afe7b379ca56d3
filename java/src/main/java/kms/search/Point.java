package kms.search;

import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import kms.lp.Vectors;
import kms.sample.Terms;
import kms.tasks.Lazy;

/** The constraint rows h at one θ. One thread uses a point, and none keeps it: it may be large. */
public interface Point {
  /** Returns where the rows were evaluated. */
  double[] theta();

  /** Returns the rows; some are NaN where the model is undefined. */
  double[] rows();

  /** Returns the rows' gradients, computing them on first use. */
  double[][] jacobian();

  /**
   * Returns a first guess of each row's Hessian, if an evaluation is so costly that a solver should
   * keep track of them.
   */
  default double[][][] hessians() {
    return new double[0][][];
  }

  /** Returns whether a row must be at most 0, whatever the bound is. */
  boolean isExact(int row);

  /** Returns the terms of the rows, where each is a sum over observations, studentised. */
  default Optional<Terms> terms() {
    return Optional.empty();
  }

  /** Returns whether every row is a number. */
  default boolean isDefined() {
    return Vectors.isFinite(rows());
  }

  /** Returns the most by which a row exceeds its limit; infinite where the model is undefined. */
  default double excess(double level) {
    if (!isDefined()) {
      return Double.POSITIVE_INFINITY;
    }
    double[] rows = rows();
    double ordinary = Double.NEGATIVE_INFINITY;
    double exact = Double.NEGATIVE_INFINITY;
    for (int j = 0; j < rows.length; j++) {
      if (isExact(j)) {
        exact = Math.max(exact, rows[j]);
      } else {
        ordinary = Math.max(ordinary, rows[j] - level);
      }
    }
    return exact > 0 || ordinary == Double.NEGATIVE_INFINITY ? Math.max(exact, ordinary) : ordinary;
  }

  /** Returns a point whose Jacobian is computed once, when it is first wanted. */
  static Point of(double[] theta, double[] rows, IntPredicate exact, Supplier<double[][]> slopes) {
    return of(theta, rows, exact, slopes, () -> new double[0][][]);
  }

  /** Returns such a point with its {@link #hessians}. */
  static Point of(
      double[] theta,
      double[] rows,
      IntPredicate exact,
      Supplier<double[][]> slopes,
      Supplier<double[][][]> hessians) {
    return new PlainPoint(theta, rows, exact, Lazy.of(slopes), hessians);
  }

  /** Returns the rows elsewhere, continued along their gradients, which costs no call. */
  default Point continued(double[] other) {
    double[] change = Vectors.product(jacobian(), Vectors.minus(other, theta()));
    return of(other, Vectors.plus(rows(), 1, change), this::isExact, this::jacobian);
  }

  /** Returns the same rows in a point that is small enough to keep, with slopes from elsewhere. */
  default Point detached(Supplier<double[][]> slopes) {
    return of(theta(), rows(), Vectors.where(rows().length, this::isExact)::get, slopes);
  }
}
