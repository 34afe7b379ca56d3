package kms.search.local;

import java.util.Optional;
import kms.lp.QuadraticProgram;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.space.Polytope;

/**
 * Minimises the sum of the squared positive parts of a program's rows over a polytope, by
 * Levenberg-Marquardt. Hipparchus's version takes neither one-sided residuals nor constraints.
 */
public final class LeastSquares {
  private static final int ITERATIONS = 60;

  /** Rounds of guessing which linearised rows are positive, for one step. */
  private static final int GUESSES = 8;

  private LeastSquares() {}

  /** Returns the sum of the squared positive parts; infinite where a row is undefined. */
  public static double sum(double[] rows) {
    double sum = 0;
    for (double row : rows) {
      sum += row <= 0 ? 0 : row * row;
    }
    return Double.isNaN(sum) ? Double.POSITIVE_INFINITY : sum;
  }

  /**
   * Descends from a sample until the sum is at most the goal, or a step promises less than the
   * given share of it.
   */
  public static Iterate minimize(
      Iterate.Program program, Polytope space, Iterate start, double goal, double precision) {
    Iterate current = start;
    Iterate.Slopes slopes = null;
    double[] units = null;
    double damping = 1e-3;
    for (int i = 0; i < ITERATIONS && current.isDefined() && sum(current.rows()) > goal; i++) {
      if (slopes == null) {
        slopes = current.finiteSlopes().orElse(null);
        if (slopes == null) {
          break;
        }
        units =
            units == null
                ? Scaling.of(slopes.jacobian(), space)
                : Scaling.update(units, slopes.jacobian(), space);
      }
      double[][] scaled = Scaling.scale(slopes.jacobian(), units);
      Polytope.Faces faces = space.faces(current.theta(), units, Double.POSITIVE_INFINITY);
      double[] u = step(current.rows(), scaled, damping, faces);
      double before = sum(current.rows());
      double promised = before - sum(linearised(current.rows(), scaled, u));
      if (promised <= precision * before + Tolerance.LAST_DIGITS) {
        break;
      }
      Iterate trial = program.at(space.nearest(space.step(current.theta(), u, units), units));
      double share = (before - sum(trial.rows())) / promised;
      if (share > 0) {
        current = trial;
        slopes = null;
      }
      damping = share > 0.5 ? Math.max(1e-9, damping / 8) : damping * (share > 0.1 ? 1 : 8);
    }
    return current;
  }

  private static double[] step(
      double[] rows, double[][] slopes, double damping, Polytope.Faces faces) {
    double[] u = new double[slopes[0].length];
    double value = sum(rows);
    for (int guess = 0; guess < GUESSES; guess++) {
      double[] newton = newton(rows, linearised(rows, slopes, u), slopes, damping, faces).orElse(u);
      double[] towards = Vectors.minus(newton, u);
      double reached = value;
      for (double share = 1; share > 1e-4 && reached >= value; share /= 3) {
        double[] next = Vectors.plus(u, share, towards);
        reached = sum(linearised(rows, slopes, next)) + damping * Vectors.dot(next, next);
        u = reached < value ? next : u;
      }
      if (reached >= value * (1 - 1e-6)) {
        break;
      }
      value = reached;
    }
    return u;
  }

  private static Optional<double[]> newton(
      double[] rows, double[] guess, double[][] slopes, double damping, Polytope.Faces faces) {
    int d = slopes[0].length;
    double[][] hessian = new double[d][d];
    double[] gradient = new double[d];
    for (int k = 0; k < d; k++) {
      hessian[k][k] = damping;
    }
    for (int j = 0; j < rows.length; j++) {
      if (guess[j] > 0) {
        Vectors.addTo(gradient, rows[j], slopes[j]);
        for (int k = 0; k < d; k++) {
          Vectors.addTo(hessian[k], slopes[j][k], slopes[j]);
        }
      }
    }
    return QuadraticProgram.solve(
            hessian, gradient, faces.rows(), Vectors.positivePart(faces.limits()))
        .map(QuadraticProgram.Solution::point);
  }

  private static double[] linearised(double[] rows, double[][] slopes, double[] u) {
    return Vectors.plus(rows, 1, Vectors.product(slopes, u));
  }
}
