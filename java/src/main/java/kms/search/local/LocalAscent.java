package kms.search.local;

import java.util.Arrays;
import java.util.BitSet;
import java.util.IdentityHashMap;
import java.util.Optional;
import kms.lp.QuadraticProgram;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Point;
import kms.search.Problem;
import kms.space.Polytope;

/**
 * One local search on the true constraints. Rows that have made the bound jump are held at their
 * threshold, so the bound is continuous along the way and the jump is not given back by accident.
 */
public final class LocalAscent {

  /** A search that ends further outside than this has found no feasible point to return to. */
  private static final double RECOVERABLE = 0.05;

  private static final int RECOVERY_STEPS = 6;

  private final EvaluationLog log;
  private final Problem problem;
  private final BitSet held;
  private final IdentityHashMap<double[], Evaluation> evaluations = new IdentityHashMap<>();
  private final Iterate start;

  /** Evaluates the bound at the start, holding the given rows and those already at threshold. */
  public LocalAscent(EvaluationLog log, double[] theta, BitSet alsoHeld) {
    this.log = log;
    problem = log.problem();
    Point point = problem.constraints().at(theta);
    Evaluation evaluation = log.evaluate(point, alsoHeld);
    held = evaluation.reached();
    held.or(alsoHeld);
    start = state(point, evaluation);
  }

  public Evaluation start() {
    return evaluations.get(start.theta());
  }

  /** Runs the search; returns nothing if the problem is undefined at the start. */
  public Optional<LocalOptimum> run(Effort effort) {
    return LocalSolver.minimize(
            this::sample, problem.space(), start, effort.spending(problem.constraints().spent(1)))
        .map(this::optimum);
  }

  private Iterate sample(double[] theta) {
    Point point = problem.constraints().at(theta);
    return state(point, log.evaluate(point, held));
  }

  private Iterate state(Point point, Evaluation evaluation) {
    evaluations.put(point.theta(), evaluation);
    return Programs.underLevel(point, problem.objective(), evaluation.level(), held);
  }

  private LocalOptimum optimum(LocalSolver.Result result) {
    Evaluation end = recover(result.iterate());
    double price = Arrays.stream(result.prices(), 0, end.rows().length).sum();
    BitSet binding = Programs.bindingHolds(held, result.prices());
    double perUnit = Scaling.perUnit(problem.objective().gradient(result.theta()), result.units());
    return new LocalOptimum(end, binding, price, perUnit, result.units());
  }

  /** Steps back inside. The bound's slope is known only roughly, so each step aims a bit deeper. */
  private Evaluation recover(Iterate end) {
    Iterate current = end;
    for (int i = 0; i < RECOVERY_STEPS; i++) {
      Evaluation evaluation = evaluations.get(current.theta());
      double violation = current.violation();
      if (evaluation.feasible() || violation > RECOVERABLE) {
        break;
      }
      Iterate from = current;
      double cushion = 0.2 * (i + 1) * violation;
      current =
          repair(from, cushion)
              .or(() -> repair(from, 0))
              .map(this::sample)
              .filter(Iterate::isDefined)
              .orElse(from);
      if (current.violation() > 2 * violation || current.violation() == violation) {
        return evaluation;
      }
    }
    return evaluations.get(current.theta());
  }

  /** Returns the nearest point at which the linearised rows hold with a cushion to spare. */
  private Optional<double[]> repair(Iterate from, double cushion) {
    Polytope space = problem.space();
    double[][] jacobian = from.slopes().get().jacobian();
    double[] units = Scaling.of(jacobian, space);
    // A linearisation is not trusted for more than a couple of units.
    Polytope.Faces faces =
        space
            .faces(from.theta(), units, 2)
            .and(
                Scaling.scale(jacobian, units),
                Vectors.of(jacobian.length, j -> -from.rows()[j] - cushion));
    return QuadraticProgram.solve(
            Vectors.identity(units.length), new double[units.length], faces.rows(), faces.limits())
        .map(step -> space.nearest(space.step(from.theta(), step.point(), units), units));
  }
}
