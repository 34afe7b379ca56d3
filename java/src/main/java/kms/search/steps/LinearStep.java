package kms.search.steps;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import kms.lp.QuadraticProgram;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.space.Polytope;

/**
 * Bends a wished-for step towards where the rows should hold. They are predicted from their exact
 * values at the start and their smoothed slopes, which is the best guess for a sum of many steps.
 */
final class LinearStep {

  private final Trial from;
  private final Metric metric;
  private final Polytope space;
  private final int size;
  private final double[][] slopes;
  private final List<double[]> rows = new ArrayList<>();
  private final List<Double> limits = new ArrayList<>();

  /**
   * States that the step stays in the space, and that no row ends above a level, if that is finite.
   */
  LinearStep(Trial from, double[][] jacobian, double level, Metric metric, Polytope space) {
    this.from = from;
    this.metric = metric;
    this.space = space;
    size = space.dimension();
    slopes = Arrays.stream(jacobian).map(metric::slope).toArray(double[][]::new);
    for (int j = 0; j < slopes.length; j++) {
      boolean exact = from.exact().get(j);
      if (Vectors.maxAbs(slopes[j]) > 0 && (exact || Double.isFinite(level))) {
        // An exact row all but refuses to give way.
        add(
            slopes[j],
            exact ? Tolerance.MARGIN : 1,
            (exact ? -Tolerance.MARGIN : level) - from.rows()[j]);
      }
    }
    Polytope.Faces faces =
        space.faces(from.theta(), Vectors.of(size, k -> 1), Double.POSITIVE_INFINITY);
    for (int i = 0; i < faces.rows().length; i++) {
      double[] slope = metric.slope(faces.rows()[i]);
      // Steps aim just through a face, so that projecting lands them on it exactly.
      double room = Math.max(0, faces.limits()[i]) / Vectors.norm(slope) + Tolerance.MARGIN;
      add(Vectors.normalised(slope), 0, Double.isFinite(room) ? room : 1);
    }
  }

  private void add(double[] slope, double yielding, double limit) {
    double[] row = Arrays.copyOf(slope, size + 1);
    row[size] = -yielding;
    rows.add(row);
    limits.add(limit);
  }

  /** Requires the step to go some distance along a unit vector. */
  void advance(double[] direction, double distance) {
    add(Vectors.times(-1, direction), 0, -distance);
  }

  /**
   * Returns the end of the step, or nothing if the requirements conflict.
   *
   * @param stiffness the cost of the rows' squared excess, against that of the squared bend
   */
  Optional<double[]> solve(double[] wish, double stiffness) {
    double[][] hessian = Vectors.identity(size + 1);
    hessian[size][size] = stiffness;
    return QuadraticProgram.solve(
            hessian,
            Arrays.copyOf(Vectors.times(-1, wish), size + 1),
            rows.toArray(double[][]::new),
            limits.stream().mapToDouble(Double::doubleValue).toArray())
        .map(solution -> metric.step(from.theta(), Arrays.copyOf(solution.point(), size)))
        .map(theta -> space.nearest(theta, metric.units()));
  }
}
