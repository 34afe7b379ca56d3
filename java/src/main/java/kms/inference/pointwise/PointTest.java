package kms.inference.pointwise;

import java.util.BitSet;
import java.util.Optional;
import java.util.function.DoublePredicate;
import kms.inference.Verdict;
import kms.lp.Tolerance;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Bracket;
import kms.search.EvaluationLog;
import kms.search.Point;

/** A test of each θ, at any level, that accepts where no row exceeds a bound. */
public interface PointTest {
  /** Returns a new bound, for one search. */
  Bound bound(double level);

  /** Returns what is known of that bound without evaluating it. */
  BoundShape shape(double level);

  /** Returns the least α that rejects a point whose exact rows hold. */
  double pValue(Point point);

  /** Returns the height from which the statistic and the critical value are measured. */
  default double origin() {
    return 0;
  }

  /** Returns the statistic, given the largest row. */
  default double statistic(double largest) {
    return largest;
  }

  /** Tests one point; returns nothing if the test is undefined there. */
  default Optional<Verdict> verdict(Point point, double level) {
    double bound = point.isDefined() ? bound(level).at(point, new BitSet()).value() : Double.NaN;
    if (Double.isNaN(bound)) {
      return Optional.empty();
    }
    boolean broken = point.excess(Double.POSITIVE_INFINITY) > 0;
    double largest = broken ? Double.POSITIVE_INFINITY : point.excess(0);
    double p = broken ? 0 : largest <= Tolerance.SOLVED ? 1 : pValue(point);
    boolean reject = !EvaluationLog.passes(largest - bound, bound);
    return Optional.of(Verdict.of(statistic(largest), bound - origin(), p, reject, point.theta()));
  }

  /**
   * Returns the least α at which a test rejects, given that it rejects at every larger one; 0 if
   * that is below the least that can be told apart from it.
   */
  static double leastRejecting(double least, DoublePredicate rejects) {
    if (rejects.test(least)) {
      return 0;
    }
    Bracket logs = new Bracket(0, Math.log(least));
    return Math.exp(logs.narrowed(Tolerance.NEGLIGIBLE, x -> rejects.test(Math.exp(x))).inside());
  }
}
