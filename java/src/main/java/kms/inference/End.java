package kms.inference;

import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.Objective;
import kms.search.global.PoleDetector;
import kms.search.local.Scaling;

/**
 * One end of an interval. Its evaluations' objectives are the target for an upper end, and the
 * target's negative for a lower one.
 *
 * @param target which target, counting from 0
 * @param point the feasible point that attains the end or, failing that, the one that came closest
 * @param nearMiss a point well beyond the end that fails by less than the bootstrap's noise
 * @param history the evaluations, oldest first; after some thousands, only those that set a record
 * @param evaluations how often the critical value was computed
 */
public record End(
    int target,
    boolean upper,
    Status status,
    Optional<Evaluation> point,
    Optional<Evaluation> nearMiss,
    List<Evaluation> history,
    int evaluations) {
  /**
   * A smooth target's gradient explains more than this share of its range, and it does not make
   * most of its change within this share of the set.
   */
  private static final double SLIGHT = 0.01;

  /** How the search for an end finished. */
  public enum Status {
    CONVERGED,
    BOUNDARY,
    /** Nothing bounds it. Its point is the farthest that was tried. */
    UNBOUNDED,
    LIMIT,
    EMPTY
  }

  /** Returns an end whose search had no time to begin. */
  public static End unsearched(int target, boolean upper) {
    return new End(target, upper, Status.LIMIT, Optional.empty(), Optional.empty(), List.of(), 0);
  }

  /** Returns the same end, of the target with another number. */
  public End renumbered(int other) {
    return new End(other, upper, status, point, nearMiss, history, evaluations);
  }

  /** Returns the same end with another status. */
  public End with(Status other) {
    return new End(target, upper, other, point, nearMiss, history, evaluations);
  }

  /** Returns the function that this end maximises, given its target. */
  public Objective objective(Objective function) {
    return upper ? function : function.negated();
  }

  /** Returns the end itself, or NaN when no feasible point was found. */
  public double value() {
    if (status == Status.UNBOUNDED) {
      return upper ? Double.POSITIVE_INFINITY : Double.NEGATIVE_INFINITY;
    }
    return point.filter(Evaluation::feasible).map(this::valueOf).orElse(Double.NaN);
  }

  /** Returns how far this end lies beyond a value. */
  public double beyond(double other) {
    return (upper ? 1 : -1) * (value() - other);
  }

  /**
   * Returns whether the target is nearly level at this end, as it is at a turning point of its own.
   * Calibration follows the gradient's direction, which then means nothing.
   */
  public boolean isFlat(Objective function) {
    if (function.direction().isPresent() || Double.isNaN(value())) {
      return false;
    }
    Evaluation end = point.orElseThrow();
    double[] gradient = function.gradient(end.theta());
    double predicted = 0;
    double observed = 0;
    for (Evaluation other : history) {
      if (other.feasible()) {
        double change = 0;
        for (int k = 0; k < gradient.length; k++) {
          change += Math.abs(gradient[k] * (other.theta()[k] - end.theta()[k]));
        }
        predicted = Math.max(predicted, change);
        observed = Math.max(observed, end.objective() - other.objective());
      }
    }
    return Vectors.maxAbs(gradient) == 0 || predicted < SLIGHT * observed;
  }

  /** Returns whether this end is beside a pole or a jump of the target, and so may be infinite. */
  public boolean isSteep(Objective function, Model model) {
    if (function.direction().isPresent() || Double.isNaN(value())) {
      return false;
    }
    double[] theta = point.orElseThrow().theta();
    double[] units = Scaling.of(model.at(theta), model.space());
    // Across a very long set any probability looks like a jump, so a slight way is at most a unit.
    UnaryOperator<double[]> drawnIn =
        other ->
            Vectors.between(
                theta, other, Math.min(1, 1 / (SLIGHT * Scaling.distance(theta, other, units))));
    List<double[]> feasible =
        history.stream().filter(Evaluation::feasible).map(Evaluation::theta).map(drawnIn).toList();
    return PoleDetector.isAt(objective(function), theta, feasible, SLIGHT);
  }

  /** Returns the target at one of this end's evaluations. */
  public double valueOf(Evaluation evaluation) {
    return upper ? evaluation.objective() : 0 - evaluation.objective();
  }
}
