package kms.inference.pointwise;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Inquiry;
import kms.inference.Method;
import kms.inference.Strategy;
import kms.inference.Unsuitable;
import kms.inference.Verdict;
import kms.search.Bound;
import kms.search.Constraints;
import kms.search.Objective;

/** A method that tests each θ. All else that it says is a projection of the θ that it accepts. */
public interface PointwiseMethod extends Method {
  /** Returns what is asked. */
  Inquiry inquiry();

  /** Returns the test of each θ that serves for some quantities; for the whole vector, if none. */
  PointTest pointTest(List<Objective> targets, Strategy strategy);

  /** Returns the rows that the test's bound applies to. */
  default Constraints rows() {
    return inquiry().model();
  }

  /** Finds the ends of some targets over the θ that a test accepts. */
  default List<End> project(List<Objective> targets, PointTest test, Strategy strategy) {
    double level = inquiry().level();
    return Ends.find(
        inquiry(), rows(), targets, target -> test.bound(level), test.shape(level), strategy);
  }

  @Override
  default List<End> ends(List<Objective> targets, Strategy strategy) {
    return project(targets, pointTest(List.of(), strategy), strategy);
  }

  @Override
  default double[] criticalValues(Objective target, double[][] thetas, Strategy strategy) {
    Bound bound = pointTest(List.of(target), strategy).bound(inquiry().level());
    return Arrays.stream(thetas)
        .map(rows()::at)
        .mapToDouble(
            point -> point.isDefined() ? bound.at(point, new BitSet()).value() : Double.NaN)
        .toArray();
  }

  @Override
  default Verdict test(double[] theta, Strategy strategy) {
    return pointTest(List.of(), strategy)
        .verdict(rows().at(theta), inquiry().level())
        .orElseThrow(() -> new Unsuitable("undefined"));
  }

  @Override
  default Verdict test(Objective target, double value, Strategy strategy) {
    Hypothesis hypothesis = Hypothesis.of(target, value, inquiry().side());
    return new NullSearch(
            inquiry(), rows(), pointTest(List.of(target), strategy), hypothesis, strategy)
        .run()
        .orElseThrow(
            () -> new Unsuitable(target.direction().isPresent() ? "undefined" : "outside"));
  }

  @Override
  default Joint joint(double[][] directions, Strategy strategy) {
    PointTest test = pointTest(Arrays.stream(directions).map(Objective::linear).toList(), strategy);
    double level = inquiry().level();
    SliceSearch search =
        new SliceSearch(rows(), inquiry().model().space(), test.bound(level), test.shape(level));
    return new Joint(
        targets -> project(targets, test, strategy),
        (slice, pair, near) -> search.accepted(slice, near));
  }
}
