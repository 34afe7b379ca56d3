package kms.search.local;

import java.util.Arrays;
import kms.lp.Vectors;
import org.hipparchus.linear.EigenDecompositionSymmetric;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;

/** A positive definite estimate of a Lagrangian's Hessian. */
public final class LagrangianHessian {
  /** With this curvature per radius, the trust region alone limits a step. */
  private static final double FLAT = 0.003;

  private final double[][] matrix;

  /** Starts flat. */
  public LagrangianHessian(double[] units, double radius) {
    matrix = new double[units.length][units.length];
    for (int k = 0; k < units.length; k++) {
      matrix[k][k] = units[k] > 0 ? FLAT / (radius * units[k] * units[k]) : 0;
    }
  }

  /** Takes a symmetric matrix, and makes it flat wherever it curves downward. */
  LagrangianHessian(double[][] symmetric, double[] units, double radius) {
    this(units, radius);
    int d = units.length;
    RealMatrix inUnits = MatrixUtils.createRealMatrix(d, d);
    for (int i = 0; i < d; i++) {
      for (int k = 0; k <= i; k++) {
        inUnits.setEntry(i, k, symmetric[i][k] * units[i] * units[k]);
        inUnits.setEntry(k, i, inUnits.getEntry(i, k));
      }
    }
    EigenDecompositionSymmetric axes = new EigenDecompositionSymmetric(inUnits);
    for (int i = 0; i < d && axes.getEigenvalue(i) > 0; i++) {
      double[] axis = axes.getEigenvector(i).toArray();
      Arrays.setAll(axis, k -> units[k] > 0 ? axis[k] / units[k] : 0);
      for (int k = 0; k < d; k++) {
        Vectors.addTo(matrix[k], axes.getEigenvalue(i) * axis[k], axis);
      }
    }
  }

  /** Returns the matrix in the given units, in the corner of a larger one. */
  double[][] scaled(double[] units, int size) {
    double[][] out = new double[size][size];
    for (int i = 0; i < units.length; i++) {
      for (int k = 0; k < units.length; k++) {
        out[i][k] = matrix[i][k] * units[i] * units[k];
      }
    }
    return out;
  }

  void multiply(double factor) {
    Arrays.setAll(matrix, i -> Vectors.times(factor, matrix[i]));
  }

  double along(double[] step) {
    return Vectors.dot(step, Vectors.product(matrix, step));
  }

  /** Updates by BFGS, with Powell's damping. */
  void update(double[] step, double[] gradientChange) {
    double[] predicted = Vectors.product(matrix, step);
    double assumed = Vectors.dot(step, predicted);
    double observed = Vectors.dot(step, gradientChange);
    if (!(assumed > 0)) {
      return;
    }
    double[] change = gradientChange;
    if (observed < 0.2 * assumed) {
      double share = 0.8 * assumed / (assumed - observed);
      change = Vectors.plus(Vectors.times(share, gradientChange), 1 - share, predicted);
      observed = 0.2 * assumed;
    }
    for (int i = 0; i < step.length; i++) {
      Vectors.addTo(matrix[i], change[i] / observed, change);
      Vectors.addTo(matrix[i], -predicted[i] / assumed, predicted);
    }
  }
}
