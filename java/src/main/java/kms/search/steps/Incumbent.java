package kms.search.steps;

import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import kms.lp.Tolerance;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Point;

/** The best point for one end. It computes the bound only at points that could take its place. */
final class Incumbent {
  /**
   * The doubt about a guess is this many times the mean error, in which the latest has this weight.
   */
  private static final double SAFETY = 2.5;

  private static final double MEMORY = 0.1;

  /** On an island, the bound may be this many times the highest that is known elsewhere. */
  static final double PEAK = 1.2;

  private final EvaluationLog log;
  private final Forecast forecast;

  /** The bound when some rows were last past their thresholds, which is the guess for them. */
  private final Map<BitSet, Double> byPattern = new HashMap<>();

  /** Doubts for a pattern that is new, and for one that has been seen. */
  private final double[] doubts = {BoundShape.ROUGHNESS, BoundShape.ROUGHNESS};

  private Bound.Level latest = Bound.Level.of(Double.NaN, 0);
  private Candidate best;
  private double highest;
  private double lowestRows = Double.POSITIVE_INFINITY;
  private double leastObjective = Double.POSITIVE_INFINITY;

  Incumbent(EvaluationLog log, Forecast forecast) {
    this.forecast = forecast;
    this.log = log;
    highest = log.problem().shape().ceiling();
  }

  /** Returns the farthest feasible point, or else the nearest to feasible; null at first. */
  Candidate best() {
    return best;
  }

  boolean isFeasible() {
    return log.best().isPresent();
  }

  /** Returns the objective's range over the points that seemed feasible. */
  double range() {
    return isFeasible() ? Math.max(0, best.objective - leastObjective) : 0;
  }

  /** Returns how high the bound could be on an island. */
  double peak() {
    return PEAK * highest;
  }

  /** Returns a point with a guess at its bound; it may have come from a parent, or from null. */
  Candidate candidate(Trial trial, Candidate parent) {
    BitSet reached = latest.reached(trial.rows());
    double level = parent == null ? latest.value() : parent.level;
    boolean likeParent = parent != null && parent.reached.equals(reached);
    double objective = log.problem().objective().value(trial.theta());
    return new Candidate(
        trial, objective, reached, likeParent ? level : byPattern.getOrDefault(reached, level));
  }

  private int kind(Candidate candidate) {
    return byPattern.containsKey(candidate.reached) ? 1 : 0;
  }

  /** Considers a point, and returns it unless the objective or the bound is undefined there. */
  Optional<Candidate> offer(Trial trial, Supplier<Point> point, Candidate parent) {
    Candidate candidate = candidate(trial, parent);
    if (!Double.isFinite(candidate.objective)) {
      return Optional.empty();
    }
    // The best fit goes on record too, since the estimated set starts from it.
    boolean lowest = trial.excess(0) < lowestRows;
    if ((lowest || mayLead(candidate)) && !verify(candidate, point.get())) {
      return Optional.empty();
    }
    if (candidate.violation() <= 0) {
      leastObjective = Math.min(leastObjective, candidate.objective);
    }
    return Optional.of(candidate);
  }

  /** Returns whether a point could take the best one's place. */
  boolean mayLead(Candidate candidate) {
    double level = candidate.level + doubts[kind(candidate)];
    // An island is often there just because the bound is higher on it, so no guess will do.
    if (isFeasible() && candidate.objective > best.objective + Evolution.LEAP * range()) {
      boolean worthAsking = forecast.isReliable() && candidate.trial.height() <= peak();
      level = Math.max(level, worthAsking ? forecast.highestBound(candidate.theta()) : peak());
    }
    boolean mayPass = candidate.trial.excess(level) <= Tolerance.SOLVED;
    return isFeasible()
        ? mayPass && candidate.objective > best.objective
        : best == null || mayPass || candidate.violation() < best.violation();
  }

  /**
   * Replaces a point's guesses by its true rows and bound, and returns whether they are defined.
   */
  boolean verify(Candidate candidate, Point point) {
    Evaluation verdict = log.evaluate(point, new BitSet());
    candidate.verified = true;
    lowestRows = Math.min(lowestRows, point.excess(0));
    if (!verdict.isDefined()) {
      candidate.level = Double.NEGATIVE_INFINITY;
      return false;
    }
    latest = verdict.level();
    highest = Math.max(highest, latest.value());
    forecast.noteBound(verdict);
    Trial trial = Trial.of(point);
    double error = SAFETY * Math.abs(trial.excess(latest.value()) - candidate.violation());
    doubts[kind(candidate)] +=
        Double.isFinite(error) ? MEMORY * (error - doubts[kind(candidate)]) : 0;
    byPattern.put(verdict.reached(), latest.value());
    candidate.trial = trial;
    candidate.reached = verdict.reached();
    candidate.level = latest.value();
    if (log.end().filter(verdict::equals).isPresent()) {
      best = candidate;
    }
    return true;
  }
}
