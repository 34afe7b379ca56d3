package kms.search.local;

import java.util.Arrays;
import java.util.List;
import kms.lp.Vectors;
import kms.search.Constraints;
import kms.search.Point;
import kms.search.Workers;
import kms.search.local.Iterate.Slopes;
import kms.space.Polytope;

/**
 * A Hessian for each row of a program, and for its cost. Unlike one for the Lagrangian, these stay
 * right when other rows come to bind, and every search of a model can start from the same ones.
 * That takes a fifth of the evaluations, but more work a step, so only costly rows have them.
 */
public final class RowHessians {
  /** A symmetric rank-one update is unsafe when its vectors' cosine is below this. */
  private static final double LEAST_COSINE = 0.1;

  /** The rows', and then the cost's. */
  private final double[][][] matrices;

  /** Starts from those that come with some slopes. Any further row starts flat. */
  RowHessians(Slopes slopes) {
    int d = slopes.gradient().length;
    matrices = new double[slopes.jacobian().length + 1][d][d];
    for (int j = 0; j < slopes.hessians().length; j++) {
      double[][] given = slopes.hessians()[j];
      matrices[j] = Vectors.matrix(d, k -> given[k].clone());
    }
  }

  /** Measures the rows' Hessians at a point, from their slopes a unit away along each axis. */
  public static double[][][] at(double[] theta, Constraints rows, Polytope space, Workers workers) {
    Point centre = rows.at(theta);
    double[] units = Scaling.of(centre, space);
    double[][] slopes = centre.jacobian();
    int d = theta.length;
    double[] steps = Vectors.of(d, k -> stepAlong(k, theta, units[k], space));
    List<double[][]> moved =
        workers.map(
            d,
            k -> rows.at(space.clip(Vectors.plus(theta, steps[k], Vectors.unit(d, k)))).jacobian());
    double[][][] out = new double[slopes.length][d][d];
    for (int j = 0; j < out.length; j++) {
      for (int k = 0; k < d; k++) {
        for (int i = 0; i < d; i++) {
          double half = (moved.get(k)[j][i] - slopes[j][i]) / steps[k] / 2;
          out[j][k][i] += Double.isFinite(half) ? half : 0;
          out[j][i][k] += Double.isFinite(half) ? half : 0;
        }
      }
    }
    return out;
  }

  /** Returns a unit, or as much of it as fits, on the side that has more room. */
  private static double stepAlong(int k, double[] theta, double unit, Polytope space) {
    double[] axis = Vectors.unit(theta.length, k);
    double ahead = Math.min(unit, space.room(theta, axis));
    double behind = Math.min(unit, space.room(theta, Vectors.times(-1, axis)));
    return ahead >= behind ? ahead : -behind;
  }

  /** Makes each agree with the change in its slope over a step. */
  void learn(double[] step, Slopes before, Slopes after, double[] units) {
    double[] along = Vectors.of(step.length, k -> units[k] > 0 ? step[k] / units[k] / units[k] : 0);
    double length = Math.sqrt(Vectors.dot(along, step));
    for (int j = 0; j < matrices.length && length > 0; j++) {
      double[] change = Vectors.minus(slope(after, j), slope(before, j));
      double[] error = Vectors.minus(change, Vectors.product(matrices[j], step));
      double overlap = Vectors.dot(error, step);
      double size = Vectors.norm(Scaling.scale(error, units, error.length));
      // Along the error this is the rank-one update, and along the step it is Powell's.
      double[] way = Math.abs(overlap) > LEAST_COSINE * size * length ? error : along;
      way = Vectors.times(1 / Vectors.dot(way, step), way);
      for (int k = 0; k < step.length; k++) {
        Vectors.addTo(matrices[j][k], error[k] - overlap * way[k], way);
        Vectors.addTo(matrices[j][k], way[k], error);
      }
    }
  }

  private static double[] slope(Slopes slopes, int row) {
    return row < slopes.jacobian().length ? slopes.jacobian()[row] : slopes.gradient();
  }

  /** Returns their sum under some multipliers, and a weight for the cost. */
  double[][] weighted(double[] multipliers, double costWeight) {
    double[] weights = Arrays.copyOf(multipliers, matrices.length);
    weights[multipliers.length] = costWeight;
    double[][] sum = new double[matrices[0].length][matrices[0].length];
    for (int j = 0; j < weights.length; j++) {
      for (int k = 0; weights[j] > 0 && k < sum.length; k++) {
        Vectors.addTo(sum[k], weights[j], matrices[j][k]);
      }
    }
    return sum;
  }
}
