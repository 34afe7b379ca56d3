package kms.inference;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.critical.Calibration.Side;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Constraints;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Objective;
import kms.search.Problem;

/** Turns targets into the problems for their ends, and the searches' records into {@link End}s. */
public final class Ends {
  /** A near miss lies beyond its end by at least this share of the interval's width. */
  private static final double WELL_BEYOND = 0.05;

  /** No moment binds at a point whose rows are all this far below the critical value. */
  private static final double SLACK = 1e-3;

  private Ends() {}

  /** Finds both ends of each target over the θ at which no row exceeds a height. */
  public static List<End> under(
      double height, Model model, List<Objective> targets, BoundShape shape, Strategy strategy) {
    return find(
        model, model, targets, Side.TWO_SIDED, target -> Bound.constant(height), shape, strategy);
  }

  /** Finds the ends of each target, lower before upper, under a bound made for each. */
  public static List<End> find(
      Model model,
      Constraints rows,
      List<Objective> targets,
      Side side,
      Function<Objective, Bound> bounds,
      BoundShape shape,
      Strategy strategy) {
    List<Boolean> uppers = uppers(side);
    List<Problem> problems = new ArrayList<>();
    for (Objective target : targets) {
      for (boolean upper : uppers) {
        Objective objective = upper ? target : target.negated();
        problems.add(new Problem(model.space(), rows, bounds.apply(target), shape, objective));
      }
    }
    List<EvaluationLog> logs = strategy.solve(problems, model.workers());
    List<End> ends = new ArrayList<>();
    for (int i = 0; i < logs.size(); i++) {
      int target = i / uppers.size();
      EvaluationLog log = logs.get(i);
      double width =
          side == Side.TWO_SIDED
              ? log.bestValue() + logs.get(i ^ 1).bestValue()
              : 2 * log.feasibleRange();
      ends.add(
          new End(
              target,
              uppers.get(i % uppers.size()),
              status(log),
              log.end(),
              nearMiss(log, width),
              log.history(),
              log.evaluations()));
    }
    return ends;
  }

  /** Returns whether each end that a side has is the upper one. */
  public static List<Boolean> uppers(Side side) {
    return side == Side.TWO_SIDED ? List.of(false, true) : List.of(side == Side.UPPER);
  }

  /** Returns the ends of some targets whose search had no time to begin. */
  public static List<End> unsearched(int targets, Side side) {
    return IntStream.range(0, targets)
        .boxed()
        .flatMap(target -> uppers(side).stream().map(upper -> End.unsearched(target, upper)))
        .toList();
  }

  /** Returns the θ at each of some ends that has one. */
  public static List<double[]> points(List<End> ends) {
    return ends.stream().flatMap(end -> end.point().stream()).map(Evaluation::theta).toList();
  }

  /** Returns all that the searches for some ends evaluated. */
  public static Stream<Evaluation> history(List<End> ends) {
    return ends.stream().flatMap(end -> end.history().stream());
  }

  /** Returns those of them that are feasible, the most easily so first. */
  public static List<double[]> accepted(List<End> ends) {
    return history(ends)
        .filter(Evaluation::feasible)
        .sorted(Comparator.comparingDouble(Evaluation::violation))
        .map(Evaluation::theta)
        .toList();
  }

  /** Returns the one of them that fits best. */
  public static Optional<Evaluation> lowest(List<End> ends) {
    return history(ends)
        .filter(point -> Vectors.isFinite(point.rows()))
        .min(Comparator.comparingDouble(Evaluation::height));
  }

  /** Returns whether any of some ends has a status. */
  public static boolean any(List<End> ends, End.Status status) {
    return ends.stream().anyMatch(end -> end.status() == status);
  }

  static End.Status status(EvaluationLog log) {
    if (!log.isConverged()) {
      return End.Status.LIMIT;
    }
    if (log.best().isEmpty()) {
      return End.Status.EMPTY;
    }
    Evaluation best = log.best().orElseThrow();
    boolean stoppedBySpace =
        log.problem().objective().direction().isEmpty()
            && best.violation() < -SLACK
            && log.problem().space().isOnFace(best.theta());
    return log.isAtEdge() || stoppedBySpace ? End.Status.BOUNDARY : End.Status.CONVERGED;
  }

  /** Returns the farthest point that another bootstrap could easily have made feasible. */
  private static Optional<Evaluation> nearMiss(EvaluationLog log, double width) {
    double beyond =
        log.best().isPresent() ? log.bestValue() + WELL_BEYOND * width : Double.NEGATIVE_INFINITY;
    return log.history().stream()
        .filter(e -> e.objective() > beyond && e.violation() < e.level().noise())
        .filter(e -> e.violation() > 0 && e.height() - e.level().value() >= e.violation())
        .max(Comparator.comparingDouble(Evaluation::objective));
  }
}
