package kms.search.steps;

import java.util.Arrays;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.local.Scaling;
import kms.space.Polytope;
import org.hipparchus.linear.CholeskyDecomposition;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;

/**
 * Coordinates u in which a unit step in any direction changes the rows that matter by about 1. They
 * undo the parameters' units and their collinearity.
 */
final class Metric {

  /** A row counts half when it is this far below the largest. */
  private static final double NEAR = 2;

  private final double[] origin;

  /** A row for each coordinate of u: its gradient in θ, and the change in θ that it stands for. */
  private final double[][] toLocal;

  private final double[][] axes;

  Metric(Trial at, double[][] jacobian, Polytope space) {
    origin = at.theta();
    int d = origin.length;
    double[] widths = space.widths();
    double[][] gram = new double[d][d];
    double total = 0;
    for (int j = 0; j < jacobian.length; j++) {
      double[] slope = Scaling.scale(jacobian[j], widths, d);
      double slack = at.exact().get(j) ? -at.rows()[j] : at.height() - at.rows()[j];
      double weight = Vectors.maxAbs(slope) > 0 ? 1 / (1 + Math.pow(slack / NEAR, 2)) : 0;
      total += weight;
      for (int k = 0; k < d; k++) {
        Vectors.addTo(gram[k], weight * slope[k], slope);
      }
    }
    for (int k = 0; k < d; k++) {
      gram[k] = Vectors.times(total > 0 ? 1 / total : 0, gram[k]);
      gram[k][k] += Math.pow(Scaling.FEWEST_ACROSS, 2) + Tolerance.NEGLIGIBLE * gram[k][k];
    }
    RealMatrix factor = new CholeskyDecomposition(MatrixUtils.createRealMatrix(gram), 1, 0).getLT();
    toLocal = factor.getData();
    axes = new double[d][];
    for (int i = 0; i < d; i++) {
      var axis = MatrixUtils.createRealVector(Vectors.unit(d, i));
      MatrixUtils.solveUpperTriangularSystem(factor, axis);
      axes[i] = axis.toArray();
      for (int k = 0; k < d; k++) {
        axes[i][k] *= widths[k];
        toLocal[i][k] = widths[k] > 0 ? toLocal[i][k] / widths[k] : 0;
      }
    }
  }

  /** Returns a point's coordinates; the point at which the metric was made has zeros. */
  double[] place(double[] theta) {
    return Vectors.product(toLocal, Vectors.minus(theta, origin));
  }

  /** Returns the distance between two points, or any that is over a limit if theirs is. */
  double distance(double[] a, double[] b, double limit) {
    double squares = 0;
    for (int i = a.length - 1; i >= 0 && squares <= limit * limit; i--) {
      double u = 0;
      for (int k = i; k < a.length; k++) {
        u += toLocal[i][k] * (a[k] - b[k]);
      }
      squares += u * u;
    }
    return Math.sqrt(squares);
  }

  /** Returns the length of a step in θ. */
  double length(double[] step) {
    return Vectors.norm(Vectors.product(toLocal, step));
  }

  /** Returns a gradient in θ as a gradient in u. */
  double[] slope(double[] gradient) {
    return Vectors.product(axes, gradient);
  }

  /** Returns the point that a step in u leads to. */
  double[] step(double[] theta, double[] u) {
    double[] out = theta.clone();
    for (int i = 0; i < u.length; i++) {
      Vectors.addTo(out, u[i], axes[i]);
    }
    return out;
  }

  /** Returns how far each parameter can move in a unit step. */
  double[] units() {
    return Arrays.stream(Vectors.transpose(axes)).mapToDouble(Vectors::norm).toArray();
  }
}
