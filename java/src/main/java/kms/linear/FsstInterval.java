package kms.linear;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.DoubleConsumer;
import kms.critical.Calibration.Side;
import kms.inference.End.Status;
import kms.inference.Unsuitable;
import kms.lp.Tolerance;
import kms.search.Workers;
import org.hipparchus.analysis.solvers.PegasusSolver;

/**
 * The values of a quantity that {@link Fsst} accepts. Each end lies between an accepted value and
 * the last one whose statistic is within the least favourable critical value, and is the root there
 * of the statistic less its own critical value.
 */
public final class FsstInterval {
  /**
   * One end, which may be infinite, and is NaN if no value is accepted.
   *
   * @param error its standard deviation over other draws
   * @param theta the restricted estimate there, or else the best fit
   */
  public record End(
      double value,
      Status status,
      double statistic,
      double criticalValue,
      double error,
      List<Tested> history,
      double[] theta) {}

  /** A value that was tested on the way to an end. */
  public record Tested(double value, double statistic, double criticalValue, boolean accepted) {}

  /** An end is found to this share of its first bracket, or this many standard errors. */
  private static final double PRECISION = 1e-4;

  /** Where the best fit is rejected, this many other values are tried before giving up. */
  private static final int TRIED = 8;

  private static final int MOST_EVALUATIONS = 1000;

  /** A tested value. A statistic of 0 is accepted whatever the draws, so they may be unsolved. */
  private record Trial(double value, NullDistribution draws, double criticalValue) {
    double excess() {
      return draws.fit.statistic - criticalValue - Tolerance.IMMATERIAL;
    }

    boolean accepted() {
      return Double.isNaN(criticalValue) || excess() < 0;
    }
  }

  private final Fsst test;
  private final Row quantity;
  private final Side side;
  private final DoubleConsumer progress;
  private final List<Tested> history = new ArrayList<>();
  private Trial inner;
  private Trial outer;

  private FsstInterval(Fsst test, Row quantity, Side side, DoubleConsumer progress) {
    this.test = test;
    this.quantity = quantity;
    this.side = side;
    this.progress = progress;
  }

  /** Finds one end. If time runs out, it is the farthest value accepted so far. */
  public static End end(
      Fsst test, Row quantity, Side side, boolean upper, DoubleConsumer progress) {
    FsstInterval search = new FsstInterval(test, quantity, side, progress);
    try {
      return search.find(upper);
    } catch (Workers.OutOfTime e) {
      return search.inner == null
          ? new End(
              Double.NaN,
              Status.LIMIT,
              Double.NaN,
              Double.NaN,
              Double.NaN,
              search.history,
              test.bestFit.point.theta)
          : search.report(search.inner, search.inner.value, Status.LIMIT, Double.NaN);
    }
  }

  private End find(boolean upper) {
    LinearSpace.Extreme near = test.bestFit.extreme(quantity, upper, 0);
    boolean endless = Double.isInfinite(near.value());
    Trial best = trial(endless ? test.bestFit.point : near.simplex().point(), false);
    Optional<Trial> accepted = best.accepted() ? Optional.of(best) : anyAccepted(upper);
    if (accepted.isEmpty()) {
      return report(best, Double.NaN, Status.EMPTY, Double.NaN);
    }
    inner = accepted.get();
    if (endless) {
      return report(inner, near.value(), Status.UNBOUNDED, 0);
    }
    outer = trial(farthest(upper), true);
    if (outer.accepted()) {
      // Either the space ends here, or the critical value is the least favourable one.
      boolean binds = outer.excess() > -PRECISION;
      return report(outer, outer.value, Status.CONVERGED, binds ? error(outer) : 0);
    }
    if (Double.isNaN(inner.criticalValue)) {
      inner = new Trial(inner.value, inner.draws, Math.max(PRECISION, outer.criticalValue));
    }
    double from = inner.value;
    double width = outer.value - from;
    new PegasusSolver(0, PRECISION, PRECISION)
        .solve(
            MOST_EVALUATIONS,
            share ->
                share == 0
                    ? inner.excess()
                    : share == 1 ? outer.excess() : narrow(from + share * width),
            0,
            1);
    Trial end = -inner.excess() <= PRECISION ? inner : outer;
    return report(end, end.value, Status.CONVERGED, error(end));
  }

  private Point farthest(boolean upper) {
    return test.bestFit.extreme(quantity, upper, test.leastFavourable).simplex().point();
  }

  /** The critical value varies, so a value that fits worse than the best may yet be accepted. */
  private Optional<Trial> anyAccepted(boolean upper) {
    if (test.bestFit.misfit() > test.leastFavourable) {
      return Optional.empty();
    }
    double from = quantity.dot(farthest(true).theta);
    double to = quantity.dot(farthest(false).theta);
    for (int k = 0; k < TRIED; k++) {
      double share = ((upper ? k : TRIED - 1 - k) + 0.5) / TRIED;
      double value = from + share * (to - from);
      Trial trial = decided(value, draws(value, test.bestFit.point));
      if (trial.accepted()) {
        return Optional.of(trial);
      }
    }
    return Optional.empty();
  }

  private NullDistribution draws(double value, Point start) {
    return new NullDistribution(
        test,
        test.restrict(Fsst.hypothesis(quantity, value, side), start)
            .orElseThrow(() -> new Unsuitable("ill_conditioned")));
  }

  private Trial trial(Point point, boolean always) {
    double value = quantity.dot(point.theta);
    NullDistribution draws = draws(value, point);
    return always || draws.fit.statistic > PRECISION
        ? decided(value, draws)
        : new Trial(value, draws, Double.NaN);
  }

  private Trial decided(double value, NullDistribution draws) {
    // Each value tested takes about half of the work that is left.
    double left = Math.pow(0.5, history.size());
    double criticalValue =
        draws.largest(test.rank, share -> progress.accept(1 - left + left * share / 2));
    Trial trial = new Trial(value, draws, criticalValue);
    history.add(new Tested(value, draws.fit.statistic, criticalValue, trial.accepted()));
    return trial;
  }

  /** Tests a value within the bracket, makes it one of its ends, and returns its excess. */
  private double narrow(double value) {
    NullDistribution draws = draws(value, outer.draws.fit.point);
    if (outer.value != inner.value) {
      double share = (value - inner.value) / (outer.value - inner.value);
      draws.interpolate(inner.draws, outer.draws, Math.max(0, Math.min(1, share)));
    }
    Trial trial = decided(value, draws);
    if (trial.accepted()) {
      inner = trial;
    } else {
      outer = trial;
    }
    return trial.excess();
  }

  /** Returns the critical value's standard error, from the ranks beside it, in the end's units. */
  private double error(Trial end) {
    int count = test.draws.length;
    double ranks = Math.sqrt(test.rank * (1 - (double) test.rank / count));
    int first = Math.max(1, test.rank - (int) Math.ceil(ranks));
    int last = Math.min(count, test.rank + (int) Math.ceil(ranks));
    double spread = end.draws.largest(first, share -> {}) - end.draws.largest(last, share -> {});
    return end.draws.fit.slope > 0 ? spread * ranks / (last - first) / end.draws.fit.slope : 0;
  }

  private End report(Trial at, double value, Status status, double error) {
    return new End(
        value,
        status,
        at.draws.fit.statistic,
        at.criticalValue,
        error,
        history,
        at.draws.fit.point.theta);
  }
}
