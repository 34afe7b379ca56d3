package kms.inference;

import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.ToDoubleFunction;
import kms.model.VectorFunction;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Objective;
import kms.search.Problem;
import kms.search.Workers;
import kms.search.blackbox.ScaledConstraints;
import kms.space.Polytope;

/** The search alone: maximises any objective subject to constraints(θ) ≤ bound(θ). */
public final class BlackBox {
  private final Polytope space;
  private final VectorFunction constraints;
  private final Workers workers;
  private double scale = 1;

  /** Prepares the cheap side of the constraints, for one optimisation at a time. */
  public BlackBox(Polytope space, VectorFunction constraints, Workers workers) {
    this.space = space;
    this.constraints = constraints;
    this.workers = workers;
  }

  /** Returns the factor by which the violation at the last result's point has been multiplied. */
  public double scale() {
    return scale;
  }

  /** Maximises or minimises. Where the bound is this costly, the automatic choice is EAM. */
  public End optimize(
      Objective objective, boolean maximize, ToDoubleFunction<double[]> bound, Strategy strategy) {
    Map<double[], Double> bounds = Collections.synchronizedMap(new IdentityHashMap<>());
    AtomicInteger calls = new AtomicInteger();
    ToDoubleFunction<double[]> counted =
        theta -> {
          double value = bound.applyAsDouble(theta);
          calls.incrementAndGet();
          bounds.put(theta, value);
          return value;
        };
    ScaledConstraints scaled;
    try {
      scaled = ScaledConstraints.measure(space, constraints, counted, workers);
    } catch (Workers.OutOfTime e) {
      return End.unsearched(0, maximize);
    }
    Bound level =
        (point, held) ->
            Bound.Level.of(
                scaled.level(point.rows(), counted.applyAsDouble(point.theta())),
                space.dimension());
    Problem problem =
        new Problem(
            space, scaled, level, BoundShape.unknown(), maximize ? objective : objective.negated());
    Strategy chosen =
        strategy.algorithm() == Strategy.Algorithm.DIRECT
            ? strategy
            : strategy.using(Strategy.Algorithm.EAM);
    EvaluationLog log = chosen.solve(List.of(problem), workers).get(0);
    Optional<Evaluation> reported = log.end();
    double violation =
        reported.map(at -> scaled.largestUnscaled(at.rows()) - bounds.get(at.theta())).orElse(0.0);
    scale = violation == 0 ? 1 : reported.orElseThrow().violation() / violation;
    return new End(
        0, maximize, Ends.status(log), reported, Optional.empty(), log.history(), calls.get());
  }
}
