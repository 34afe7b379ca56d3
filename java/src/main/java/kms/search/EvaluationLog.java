package kms.search;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import kms.lp.Tolerance;

/**
 * Evaluates one problem's bound and keeps the record. Every search goes through a log, so a
 * reported point is always feasible by the true bound, and a search cut short loses nothing.
 */
public final class EvaluationLog {
  /** Beyond so many points, which a search on steps can far exceed, only records are kept. */
  static final int FULL_HISTORY = 4000;

  private final Problem problem;
  private final List<Evaluation> history = new ArrayList<>();
  private volatile Evaluation best;
  private Evaluation closest;
  private double farthestMiss = Double.NEGATIVE_INFINITY;
  private int count;
  private boolean converged;

  /** Opens an empty record. */
  public EvaluationLog(Problem problem) {
    this.problem = problem;
  }

  /** Returns the problem whose bound this evaluates. */
  public Problem problem() {
    return problem;
  }

  /** Evaluates the rows and the true bound at a point of the space. */
  public Evaluation evaluate(double[] theta) {
    return evaluate(problem.constraints().at(theta), new BitSet());
  }

  /** Returns whether a row's excess over a bound is small enough to pass. */
  public static boolean passes(double excess, double bound) {
    // Opposite rows under a bound of 0 leave no interior; they can hold only to a solver's
    // precision.
    return excess <= (Math.abs(bound) < Tolerance.IMMATERIAL ? Tolerance.SOLVED : 0);
  }

  /** Evaluates the bound with some rows held; the record takes it only if that changed nothing. */
  public Evaluation evaluate(Point point, BitSet held) {
    double[] theta = point.theta();
    double[] rows = point.rows();
    count += point.isDefined() ? 1 : 0;
    double objective = problem.objective().value(theta);
    Bound.Level level =
        point.isDefined()
            ? problem.bound().forSearch(point, held, objective > bestValue())
            : Bound.Level.of(Double.NaN, theta.length);

    boolean defined = Double.isFinite(level.value()) && Double.isFinite(objective);
    double violation = defined ? point.excess(level.value()) : Double.POSITIVE_INFINITY;
    BitSet reached = level.reached(rows);
    boolean genuine = !defined || held.stream().allMatch(reached::get);
    boolean feasible =
        genuine
            && passes(violation, level.value())
            && reached.stream()
                .allMatch(j -> rows[j] >= level.thresholds()[j] + Tolerance.CLEARANCE)
            && problem.space().contains(theta);
    Evaluation evaluation = new Evaluation(theta, objective, rows, level, violation, feasible);
    if (genuine) {
      keep(evaluation);
    }
    return evaluation;
  }

  private void keep(Evaluation point) {
    boolean farthest = point.feasible() && point.objective() > bestValue();
    boolean nearest =
        point.isDefined() && (closest == null || point.violation() < closest.violation());
    boolean miss = point.violation() < point.level().noise() && point.objective() > farthestMiss;
    best = farthest ? point : best;
    closest = nearest ? point : closest;
    farthestMiss = miss ? point.objective() : farthestMiss;
    if (farthest || nearest || miss || history.size() < FULL_HISTORY) {
      history.add(point);
    }
  }

  /** Evaluates {@link Bound#supposing}, which counts as work but leaves no record. */
  public double boundWith(Point point, BitSet reached) {
    count++;
    return problem.bound().supposing(point, reached);
  }

  /** Returns the feasible point with the largest objective. */
  public Optional<Evaluation> best() {
    return Optional.ofNullable(best);
  }

  /** Returns the best point's objective, or minus infinity when none is feasible. */
  public double bestValue() {
    return best == null ? Double.NEGATIVE_INFINITY : best.objective();
  }

  /** Returns the point with the least violation. */
  public Optional<Evaluation> closest() {
    return Optional.ofNullable(closest);
  }

  /** Returns the best point or, when none is feasible, the closest. */
  public Optional<Evaluation> end() {
    return best().or(this::closest);
  }

  /** Returns {@link #end}, with the edge's own value if only rounding keeps it from there. */
  public Optional<Evaluation> reported() {
    if (!isAtEdge()) {
      return end();
    }
    double edge = problem.space().edge(problem.objective().direction().orElseThrow());
    return Optional.of(
        new Evaluation(best.theta(), edge, best.rows(), best.level(), best.violation(), true));
  }

  /** Returns the evaluations of the true bound, oldest first; see {@link #FULL_HISTORY}. */
  public List<Evaluation> history() {
    return Collections.unmodifiableList(history);
  }

  /** Returns how often the bound was computed. */
  public int evaluations() {
    return count;
  }

  /** Returns the objective's range over the feasible points evaluated. */
  public double feasibleRange() {
    return bestValue()
        - history.stream()
            .filter(Evaluation::feasible)
            .mapToDouble(Evaluation::objective)
            .min()
            .orElse(0);
  }

  /** Records whether the search has met its stopping rule. */
  public void setConverged(boolean converged) {
    this.converged = converged;
  }

  /** Returns whether the search met its stopping rule or the edge of the space, and not a limit. */
  public boolean isConverged() {
    return converged || isAtEdge();
  }

  /** Returns whether the best point is as far as the space allows a linear objective to go. */
  public boolean isAtEdge() {
    Optional<double[]> direction = problem.objective().direction();
    return best != null
        && direction.isPresent()
        && problem.space().isAtEdge(direction.get(), bestValue());
  }
}
