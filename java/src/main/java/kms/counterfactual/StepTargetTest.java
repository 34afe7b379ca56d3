package kms.counterfactual;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.DoubleFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Strategy;
import kms.inference.Unsuitable;
import kms.inference.Verdict;
import kms.search.Evaluation;
import kms.search.Objective;

/**
 * Tests a value of a target with steps, by finding the largest α at which its interval still
 * reaches that value.
 *
 * @param sets the joint confidence set at a level
 * @param test the verdict on the whole vector
 * @param leastAlpha the least α that the draws can tell from 0
 */
public record StepTargetTest(
    DoubleFunction<AcceptedSet> sets,
    Function<double[], Verdict> test,
    Objective target,
    double leastAlpha,
    Strategy strategy,
    Strategy forSteps) {
  /** Each search halves the bracket on the p-value's logarithm, until its ends are this close. */
  private static final double RESOLUTION = 1.1;

  /** Of the points that reach the value, this many of the lowest are tested. */
  private static final int TESTED = 8;

  /** Returns the verdict, given for each end that must reach the value whether it is the upper. */
  public Verdict run(double value, List<Boolean> uppers, double level) {
    return uppers.stream()
        .map(upper -> reach(value, upper, 1 - level))
        .min(Comparator.comparingDouble(Verdict::pValue))
        .orElseThrow();
  }

  private Verdict reach(double value, boolean upper, double size) {
    Optional<Verdict> best = Optional.empty();
    List<End> ends = List.of();
    double failed = 1;
    double alpha = size;
    boolean converged = true;
    while (true) {
      AcceptedSet set = sets.apply(1 - alpha);
      ends =
          StepTargetSearch.ends(set, set.outline(strategy), target, ends, List.of(upper), forSteps);
      converged &= !Ends.any(ends, End.Status.LIMIT);
      best = better(best, ends.get(0), upper ? value : -value);
      double attained = best.map(Verdict::pValue).orElse(0.0);
      failed = attained < alpha ? alpha : Math.max(failed, attained);
      double low = Math.max(attained, leastAlpha);
      if (!converged || failed <= RESOLUTION * low) {
        break;
      }
      alpha = attained < leastAlpha ? leastAlpha : Math.sqrt(low * failed);
    }
    End last = ends.get(0);
    return best.orElseGet(() -> unreached(last)).after(converged);
  }

  private Optional<Verdict> better(Optional<Verdict> best, End end, double objective) {
    return Stream.concat(
            best.stream(),
            end.history().stream()
                .filter(point -> point.objective() >= objective)
                .sorted(Comparator.comparingDouble(Evaluation::height))
                .limit(TESTED)
                .map(point -> test.apply(point.theta())))
        .max(Comparator.comparingDouble(Verdict::pValue));
  }

  /** No point that any level accepts has the value, so the statistic is beyond all of theirs. */
  private Verdict unreached(End end) {
    double[] nearest = end.point().orElseThrow(() -> new Unsuitable("undefined")).theta();
    double critical = test.apply(nearest).criticalValue();
    return Verdict.of(Double.POSITIVE_INFINITY, critical, 0, true, nearest);
  }
}
