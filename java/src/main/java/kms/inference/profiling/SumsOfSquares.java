package kms.inference.profiling;

import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import kms.critical.Layout;
import kms.critical.MomentConstraints;
import kms.critical.MomentPoint;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.model.FiniteDifferences;
import kms.model.VectorFunction;
import kms.search.Constraints;
import kms.search.Point;
import kms.search.local.Iterate;
import kms.search.local.LeastSquares;
import kms.search.local.Programs;
import kms.search.local.Secants;
import kms.space.Polytope;
import org.hipparchus.util.MathArrays;

/** States sums of squared violations, and minimises them over a slice of the space. */
final class SumsOfSquares {
  /** Relative precision of each draw's statistic; the sample's has the solvers' own. */
  static final double ROUGH = 1e-3;

  /** Multiplies a row that must hold, so that its square outweighs the others. */
  private static final double EXACT_WEIGHT = 1e3;

  private final MomentConstraints model;
  private final Polytope slice;
  private double[][] drawSlopes;

  SumsOfSquares(MomentConstraints model, Polytope slice) {
    this.model = model;
    this.slice = slice;
  }

  boolean isPoint() {
    return Vectors.maxAbs(slice.widths()) == 0;
  }

  /** Returns the sample's statistic at a point. */
  static double statistic(MomentPoint point) {
    return LeastSquares.sum(rows(point, 1, j -> 0).rows());
  }

  /** Returns whether a point attains the least statistic. */
  static boolean attains(MomentPoint point, double least) {
    return statistic(point) <= least + Tolerance.IMMATERIAL * (1 + least);
  }

  /** States the rows weight · h + shift, for a shift that is the same at every θ. */
  static Point rows(MomentPoint point, double weight, IntToDoubleFunction shift) {
    int count = point.rows().length;
    double[] weights = Vectors.of(count, j -> point.isExact(j) ? EXACT_WEIGHT : weight);
    double[] rows = Vectors.of(count, j -> weights[j] * point.rows()[j] + shift.applyAsDouble(j));
    return Point.of(
        point.theta(),
        rows,
        j -> false,
        () -> Vectors.matrix(count, j -> Vectors.times(weights[j], point.jacobian()[j])));
  }

  /** Returns whether G changes with θ, and does so smoothly. */
  private boolean drawsHaveSlopes() {
    return !model.moments().isSeparable() && !model.hasSteps() && !isPoint();
  }

  /**
   * Returns the gradient of one draw of a row. It is slight beside that of h and only steers, so
   * the gradients at the first point that is asked about serve the whole slice.
   */
  double[] drawSlope(MomentPoint point, int row, int b) {
    if (!drawsHaveSlopes()) {
      return new double[slice.dimension()];
    }
    if (drawSlopes == null) {
      VectorFunction draws =
          thetas ->
              Vectors.matrix(
                  thetas.length,
                  i -> MathArrays.concatenate(model.at(thetas[i]).reading().draws()));
      drawSlopes =
          new FiniteDifferences(draws, model.space())
              .roughJacobian(point.theta(), MathArrays.concatenate(point.reading().draws()));
    }
    Layout layout = model.layout();
    double[] slope = drawSlopes[layout.momentOf(row) * model.moments().drawCount() + b];
    return Vectors.isFinite(slope)
        ? Vectors.times(layout.signOf(row), slope)
        : new double[slope.length];
  }

  /** Returns the lowest point of a descent, which stops at a goal or at a relative precision. */
  MomentPoint minimize(
      MomentPoint start, Function<MomentPoint, Point> residuals, double goal, double precision) {
    MomentPoint[] lowest = {start};
    double[] least = {Double.POSITIVE_INFINITY};
    Constraints rows =
        theta -> {
          MomentPoint point = theta == start.theta() ? start : model.at(theta);
          Point found = residuals.apply(point);
          lowest[0] = LeastSquares.sum(found.rows()) < least[0] ? point : lowest[0];
          least[0] = Math.min(least[0], LeastSquares.sum(found.rows()));
          return found;
        };
    // Slopes that are off by a share leave the least sum off by its square.
    Secants secants = new Secants(rows, slice, model.slopeCalls() > 1 ? Math.sqrt(precision) : 0);
    Iterate.Program program = theta -> Programs.fit(secants.at(theta));
    if (!isPoint()) {
      LeastSquares.minimize(program, slice, program.at(start.theta()), goal, precision);
    }
    return lowest[0];
  }
}
