package kms.counterfactual;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.DoubleConsumer;
import java.util.function.DoubleFunction;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Strategy;
import kms.inference.Unsuitable;
import kms.inference.Verdict;
import kms.inference.pointwise.PValueSearch;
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
  /** Each search calls the target afresh, so the p-value is found only to this share. */
  private static final double RESOLUTION = 0.1;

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
    List<End> ends = new ArrayList<>();
    Queue<Verdict> best = new PriorityQueue<>(Comparator.comparingDouble(v -> -v.pValue()));
    DoubleConsumer search =
        alpha -> {
          if (!Ends.any(ends, End.Status.LIMIT)) {
            AcceptedSet set = sets.apply(1 - alpha);
            List<End> outline = set.outline(strategy);
            ends.addAll(
                0, StepTargetSearch.ends(set, outline, target, ends, List.of(upper), forSteps));
            best.addAll(verdicts(ends.get(0), upper ? value : -value));
          }
        };
    DoubleSupplier attained = () -> best.isEmpty() ? 0 : best.element().pValue();
    boolean resolved = new PValueSearch(attained, search, RESOLUTION, leastAlpha).run(size);
    return (best.isEmpty() ? unreached(ends.get(0)) : best.element())
        .after(resolved && !Ends.any(ends, End.Status.LIMIT));
  }

  private List<Verdict> verdicts(End end, double objective) {
    return end.history().stream()
        .filter(point -> point.objective() >= objective)
        .sorted(Comparator.comparingDouble(Evaluation::height))
        .limit(TESTED)
        .map(point -> test.apply(point.theta()))
        .toList();
  }

  /** No point that any level accepts has the value, so the statistic is beyond all of theirs. */
  private Verdict unreached(End end) {
    double[] nearest = end.point().orElseThrow(() -> new Unsuitable("undefined")).theta();
    double critical = test.apply(nearest).criticalValue();
    return Verdict.of(Double.POSITIVE_INFINITY, critical, 0, true, nearest);
  }
}
