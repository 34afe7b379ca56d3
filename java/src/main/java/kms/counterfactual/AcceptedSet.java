package kms.counterfactual;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.IdentifiedSet;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.inference.pointwise.PointTest;
import kms.inference.pointwise.PointwiseMethod;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Constraints;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Objective;
import kms.search.Point;
import kms.search.Problem;
import kms.search.local.Effort;
import kms.search.local.LocalAscent;

/**
 * The θ that pass a test of the whole vector, or that fit best.
 *
 * @param search finds both ends of each of some directions
 * @param notes the codes of the caveats that the test has met so far
 */
public record AcceptedSet(
    Model model,
    Constraints rows,
    Supplier<Bound> bounds,
    BoundShape shape,
    BiFunction<List<Objective>, Strategy, List<End>> search,
    Supplier<List<String>> notes) {
  /** Returns a method's joint confidence set. The method must be two-sided. */
  public static AcceptedSet of(PointwiseMethod method, Strategy strategy) {
    PointTest test = method.pointTest(List.of(), strategy);
    double level = method.inquiry().level();
    return new AcceptedSet(
        method.inquiry().model(),
        method.rows(),
        () -> test.bound(level),
        test.shape(level),
        (directions, how) -> method.project(directions, test, how),
        method::notes);
  }

  /** Returns the estimated set, given its misfit. */
  public static AcceptedSet bestFitting(Model model, double misfit) {
    double level = IdentifiedSet.tied(misfit);
    BoundShape shape = IdentifiedSet.shapeAt(misfit);
    return new AcceptedSet(
        model,
        model,
        () -> Bound.constant(level),
        shape,
        (directions, how) -> Ends.under(level, model, directions, shape, how),
        List::of);
  }

  /** Returns each free parameter's direction; the first parameter's, if none is free. */
  public static List<Objective> parameters(Model model) {
    List<Objective> upward =
        Objective.axes(model.space()).stream()
            .filter(axis -> Vectors.max(axis.direction().orElseThrow()) > 0)
            .toList();
    int d = model.space().dimension();
    return upward.isEmpty() ? List.of(Objective.linear(Vectors.unit(d, 0))) : upward;
  }

  /** Returns the ends of every free parameter, whose histories visit each piece that is known. */
  public List<End> outline(Strategy strategy) {
    return IdentifiedSet.unlessFound(how -> search.apply(parameters(model), how), model, strategy);
  }

  /** Returns about the farthest point in a direction that a local search reaches from a start. */
  Optional<Evaluation> ascend(Objective direction, double[] from, Strategy strategy) {
    // A set of best fits may have no interior, and then only the full search lands in it.
    if (shape.floor() > 0) {
      Strategy local =
          strategy.using(Strategy.Algorithm.DIRECT).scaled(0).startingFrom(List.of(from));
      return search.apply(List.of(direction), local).get(1).point().filter(Evaluation::feasible);
    }
    EvaluationLog log =
        new EvaluationLog(new Problem(model.space(), rows, bounds.get(), shape, direction));
    new LocalAscent(log, from, new BitSet()).run(Effort.ROUGH);
    return log.best();
  }

  /** Returns a test of points, for one thread. */
  Tester tester() {
    Objective none = Objective.linear(new double[model.space().dimension()]);
    return new Tester(new Problem(model.space(), rows, bounds.get(), shape, none));
  }

  /** Tests points by the true bound, as a search would. */
  record Tester(Problem problem) {
    /** Returns the evaluation of a point, if it passes. */
    Optional<Evaluation> accepted(double[] theta) {
      if (!problem.space().contains(theta)) {
        return Optional.empty();
      }
      Point point = problem.constraints().at(theta);
      boolean hopeless = point.excess(problem.shape().ceiling() + BoundShape.ROUGHNESS) > 0;
      return hopeless
          ? Optional.empty()
          : Optional.of(new EvaluationLog(problem).evaluate(point, new BitSet()))
              .filter(Evaluation::feasible);
    }
  }
}
