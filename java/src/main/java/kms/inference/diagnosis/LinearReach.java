package kms.inference.diagnosis;

import java.util.Optional;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.lp.QuadraticProgram;
import kms.lp.Vectors;
import kms.search.local.Scaling;

/**
 * The farthest that the linearised moments let an objective go from a point, ignoring Θ.
 *
 * @param step from the point to there
 * @param prices how far the objective would go on for a unit more of each row
 */
record LinearReach(double[] step, double[] prices) {
  /** A step of this many units means that the linearised moments do not bound the objective. */
  private static final double UNBOUNDED = 1e7;

  /**
   * Returns it, for an objective of this slope and rows that may rise to a level, if it is finite.
   */
  static Optional<LinearReach> from(
      Model model, MomentPoint point, double[] gradient, double level) {
    int d = gradient.length;
    if (!point.isDefined() || !Vectors.isFinite(point.jacobian()) || !Vectors.isFinite(gradient)) {
      return Optional.empty();
    }
    double[] units = Scaling.of(point.jacobian(), model.space());
    double[] slope = Scaling.scale(gradient, units, d);
    double perUnit = Vectors.maxAbs(slope);
    if (perUnit == 0) {
      return Optional.empty();
    }
    double[] h = point.rows();
    double[] room = Vectors.of(h.length, j -> Math.max(0, (point.isExact(j) ? 0 : level) - h[j]));
    double[][] rows = Scaling.scale(point.jacobian(), units);
    double[][] hessian =
        Vectors.matrix(d, k -> Vectors.times(0.01 / UNBOUNDED, Vectors.unit(d, k)));
    return QuadraticProgram.solve(hessian, Vectors.times(-1 / perUnit, slope), rows, room)
        .filter(found -> Vectors.maxAbs(found.point()) < UNBOUNDED)
        .map(
            found ->
                new LinearReach(
                    Scaling.scale(found.point(), units, d),
                    Vectors.times(perUnit, found.multipliers())));
  }
}
