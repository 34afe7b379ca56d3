package kms.search.local;

import java.util.Arrays;
import kms.lp.Vectors;

/** A positive definite estimate of a Lagrangian's Hessian, by BFGS with Powell's damping. */
public final class BfgsHessian {
  private final double[][] matrix;

  /** Starts so flat that the trust region alone limits the first step. */
  public BfgsHessian(double[] units, double radius) {
    matrix = new double[units.length][units.length];
    for (int k = 0; k < units.length; k++) {
      matrix[k][k] = units[k] > 0 ? 0.003 / (radius * units[k] * units[k]) : 0;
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
