package kms.inference;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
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
    Inquiry both = new Inquiry(model, Double.NaN, Side.TWO_SIDED);
    return find(both, model, targets, target -> Bound.constant(height), shape, strategy);
  }

  /** Finds the ends of each target, lower before upper, under a bound made for each. */
  public static List<End> find(
      Inquiry inquiry,
      Constraints rows,
      List<Objective> targets,
      Function<Objective, Bound> bounds,
      BoundShape shape,
      Strategy strategy) {
    Model model = inquiry.model();
    List<Boolean> uppers = uppers(inquiry.side());
    List<EvaluationLog> logs = new ArrayList<>();
    for (Objective target : targets) {
      for (boolean upper : uppers) {
        Objective objective = upper ? target : target.negated();
        Problem problem = new Problem(model.space(), rows, bounds.apply(target), shape, objective);
        logs.add(new EvaluationLog(problem));
      }
    }
    // Searches under a fixed height have no level, and are only steps towards what was asked.
    model.workers().watch(Double.isNaN(inquiry.level()) ? List.of() : logs);
    strategy.fill(logs, model.workers());
    List<End> ends = new ArrayList<>();
    for (int i = 0; i < logs.size(); i++) {
      EvaluationLog log = logs.get(i);
      int sides = uppers.size();
      double width =
          sides == 2 ? log.bestValue() + logs.get(i ^ 1).bestValue() : 2 * log.feasibleRange();
      Optional<Evaluation> miss = nearMiss(log, width);
      boolean upper = uppers.get(i % sides);
      ends.add(
          new End(
              i / sides,
              upper,
              status(log),
              log.reported(),
              miss,
              log.history(),
              log.evaluations()));
    }
    return ends;
  }

  /** Returns whether each end that a side has is the upper one. */
  public static List<Boolean> uppers(Side side) {
    return side == Side.TWO_SIDED ? List.of(false, true) : List.of(side == Side.UPPER);
  }

  /** Returns the ends of a target whose search had no time to begin. */
  public static List<End> unsearched(int target, Side side) {
    return uppers(side).stream().map(upper -> End.unsearched(target, upper)).toList();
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

  /** Returns the range of a target over the feasible points seen, which one side alone has too. */
  public static double acceptedRange(List<End> ends, int target) {
    DoubleSummaryStatistics values =
        ends.stream()
            .filter(end -> end.target() == target)
            .flatMapToDouble(
                end ->
                    end.history().stream().filter(Evaluation::feasible).mapToDouble(end::valueOf))
            .summaryStatistics();
    return values.getMax() - values.getMin();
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
    Problem problem = log.problem();
    boolean stoppedBySpace =
        problem.objective().direction().isEmpty()
            && log.best()
                .filter(best -> best.violation() < -SLACK && problem.space().isOnFace(best.theta()))
                .isPresent();
    return status(log.isConverged(), log.best().isPresent(), log.isAtEdge() || stoppedBySpace);
  }

  /** Returns the status of a search that has settled or not, and found a feasible point or not. */
  public static End.Status status(boolean settled, boolean found, boolean atEdge) {
    End.Status success = atEdge ? End.Status.BOUNDARY : End.Status.CONVERGED;
    return !settled ? End.Status.LIMIT : found ? success : End.Status.EMPTY;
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
