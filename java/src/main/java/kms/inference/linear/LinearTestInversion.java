package kms.inference.linear;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import kms.inference.linear.LinearTest.Outcome;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Bracket;
import kms.tasks.Tasks;

/**
 * Finds the outermost t at which a test accepts a {@link Restriction}. The statistic is convex in
 * t, so all accepted values lie in the one interval where it is below the test's ceiling. Inside it
 * the critical value jumps and the accepted set may have gaps; so the interval is bisected from the
 * outside in, and a part is passed over only when nothing in it can differ from its two ends.
 */
final class LinearTestInversion {

  /**
   * Where the critical value is smooth, it is compared with the statistic each time that has moved
   * by this share of itself, or by its distance from the critical value, plus {@link #LEAST_STEP}.
   */
  private static final double STEP = 0.02;

  private static final double LEAST_STEP = 1e-3;

  /** An ordinary end takes a few hundred tests; only rounding that blurs the regimes needs more. */
  private static final int MOST_TESTS = 50_000;

  /**
   * The outermost accepted value or, when there is none, the value with the least statistic.
   *
   * @param settled false when the search ran out of tests, and may have missed accepted values
   */
  record Result(double value, Outcome outcome, boolean settled, int tests) {}

  private final Restriction line;
  private final LinearTest test;
  private final Tasks tasks;

  /** The change in t that moves y by one standard error; infinite if δ can undo any. */
  private final double unit;

  private final double minimiser;
  private final Map<Double, Outcome> tested = new HashMap<>();

  LinearTestInversion(Restriction line, LinearTest test, Tasks tasks) {
    this.line = line;
    this.test = test;
    this.tasks = tasks;
    LinearHypothesis hypothesis = line.hypothesis();
    Optional<double[]> felt = hypothesis.beyondNuisance(line.slopes()[0]);
    unit = 1 / felt.map(Vectors::norm).orElse(0.0);
    // With t as one more nuisance parameter, the statistic is at its least.
    minimiser =
        line.origins()[0]
            - felt.map(change -> hypothesis.nuisanceWith(Vectors.normalised(change)))
                .map(wider -> unit * test.bestNuisance(wider, line.y())[hypothesis.nuisances()])
                .orElse(0.0);
  }

  /** Returns the accepted value nearest to {@code outer}, of those between it and {@code inner}. */
  Result outermost(double outer, double inner) {
    tested.clear();
    double best = Math.max(Math.min(outer, inner), Math.min(Math.max(outer, inner), minimiser));
    boolean level = Double.isInfinite(unit);
    double found = best;
    if (!level && !isHopeless(best)) {
      double far = lastHope(best, outer);
      found =
          accepts(far)
              ? far
              : firstAccepted(far, best)
                  .or(() -> firstAccepted(best, lastHope(best, inner)))
                  .orElse(best);
    }
    Outcome outcome = trial(found);
    double value = level && outcome.accepts() ? outer : found;
    return new Result(value, outcome, tested.size() < MOST_TESTS, tested.size());
  }

  Outcome outcomeAt(double t) {
    return test.at(line.at(t));
  }

  /** Steps out from the minimiser until the statistic passes the ceiling or the range ends. */
  private double lastHope(double from, double limit) {
    return Bracket.outward(from, limit, unit, t -> !isHopeless(t))
        .map(Bracket::outside)
        .orElse(limit);
  }

  /** Returns the first accepted value after a rejected one, on one side of the minimiser. */
  private Optional<Double> firstAccepted(double from, double to) {
    return new Bracket(to, from)
        .outermost(accepts(to), Tolerance.SOLVED * unit, this::accepts, this::mayHide)
        .map(Bracket::inside);
  }

  private boolean accepts(double t) {
    return trial(t).accepts();
  }

  private boolean isHopeless(double t) {
    return trial(t).statistic() > test.ceiling() + Tolerance.SOLVED;
  }

  private boolean mayHide(Bracket part) {
    return tested.size() < MOST_TESTS
        && !(isHopeless(part.outside()) && isHopeless(part.inside()))
        && !isRejectedBetween(trial(part.outside()), trial(part.inside()));
  }

  private static boolean isRejectedBetween(Outcome a, Outcome b) {
    double least = Math.min(a.statistic(), b.statistic());
    double margins = a.statistic() - a.critical() + b.statistic() - b.critical();
    return Math.abs(a.statistic() - b.statistic()) <= Math.min(STEP * least, margins) + LEAST_STEP
        && (least > Math.max(a.nearby(), b.nearby()) || isSame(a.regime(), b.regime()));
  }

  private static boolean isSame(double[] a, double[] b) {
    boolean same = a.length == b.length;
    for (int i = 0; i < a.length && same; i++) {
      same = Math.abs(a[i] - b[i]) <= Tolerance.MARGIN * (1 + Math.abs(a[i]));
    }
    return same;
  }

  private Outcome trial(double t) {
    tasks.check();
    return tested.computeIfAbsent(t, this::outcomeAt);
  }
}
