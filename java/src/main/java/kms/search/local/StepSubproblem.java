package kms.search.local;

import java.util.Arrays;
import java.util.Optional;
import kms.lp.QuadraticProgram;
import kms.lp.Vectors;
import kms.space.Polytope;

/**
 * The quadratic program for one step of {@link LocalSolver}. Its variables are the step in units,
 * the change in the largest soft row, and the violation left in the hard rows.
 */
public final class StepSubproblem {
  /** Curvature per radius added to every variable, which keeps the program well conditioned. */
  private static final double STIFFNESS = 1e-5;

  /**
   * A proposed step.
   *
   * @param length its largest coordinate, in units
   * @param rows the linearised rows at its end
   */
  public record Step(double[] theta, double length, double[] rows, double[] multipliers) {}

  private final Iterate sample;
  private final Polytope space;
  private final double[] units;
  private final double radius;
  private final int dimension;
  private final double[][] hessian;
  private final double[] gradient;
  private final double[][] slopes;
  private final Polytope.Faces faces;

  public StepSubproblem(
      Iterate sample,
      Iterate.Slopes derivatives,
      double costWeight,
      LagrangianHessian curvature,
      Polytope space,
      double[] units,
      double radius) {
    this.sample = sample;
    this.space = space;
    this.units = units;
    this.radius = radius;
    dimension = units.length;
    int size = dimension + 2;
    hessian = curvature.scaled(units, size);
    for (int k = 0; k < dimension; k++) {
      hessian[k][k] += STIFFNESS / radius;
    }
    hessian[dimension][dimension] = 100 * STIFFNESS / radius;
    gradient = Vectors.times(costWeight, Scaling.scale(derivatives.gradient(), units, size));
    gradient[dimension] = sample.soft().isEmpty() ? 0 : 1;
    slopes = new double[sample.rows().length][];
    for (int i = 0; i < slopes.length; i++) {
      slopes[i] = Scaling.scale(derivatives.jacobian()[i], units, size);
      slopes[i][sample.soft().get(i) ? dimension : dimension + 1] = -1;
    }
    Polytope.Faces near = space.faces(sample.theta(), units, radius);
    double[][] padded =
        Vectors.matrix(near.rows().length, i -> Arrays.copyOf(near.rows()[i], size));
    // The violation's floor is steep, so that it binds first. Otherwise two opposite rows can stand
    // in for it, with multipliers that add up to the penalty, which would then rise at every step.
    faces =
        new Polytope.Faces(padded, Vectors.positivePart(near.limits()))
            .and(new double[][] {Vectors.times(-1e4, Vectors.unit(size, size - 1))}, new double[1]);
  }

  /** Finds the best step when the rows start from these values and violation has this price. */
  public Optional<Step> solve(double[] values, double penalty) {
    int size = dimension + 2;
    double height = sample.height(values);
    gradient[size - 1] = penalty;
    hessian[size - 1][size - 1] = 1e-3 * penalty / (radius + sample.violation(values));

    double[] room = Vectors.of(slopes.length, i -> (sample.soft().get(i) ? height : 0) - values[i]);
    Polytope.Faces all = new Polytope.Faces(slopes, room).and(faces.rows(), faces.limits());
    return QuadraticProgram.solve(hessian, gradient, all.rows(), all.limits())
        .map(s -> step(s, values));
  }

  private Step step(QuadraticProgram.Solution solution, double[] values) {
    double[] u = Arrays.copyOf(solution.point(), dimension);
    double[] rows = Vectors.plus(values, 1, Vectors.product(slopes, u));
    for (int k = 0; k < dimension; k++) {
      // A step that ends on the box lands exactly on it.
      double end = sample.theta()[k] + units[k] * u[k];
      double gap = Math.min(end - space.lower()[k], space.upper()[k] - end);
      if (gap < 1e-9 * units[k]) {
        u[k] += end - space.lower()[k] < space.upper()[k] - end ? -2e-9 : 2e-9;
      }
    }
    return new Step(
        space.nearest(space.step(sample.theta(), u, units), units),
        Vectors.maxAbs(u),
        rows,
        Arrays.copyOf(solution.multipliers(), values.length));
  }
}
