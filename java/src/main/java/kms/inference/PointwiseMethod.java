package kms.inference;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import kms.critical.Calibration.Side;
import kms.inference.pointwise.Hypothesis;
import kms.inference.pointwise.NullSearch;
import kms.inference.pointwise.PointTest;
import kms.inference.pointwise.SliceSearch;
import kms.search.Bound;
import kms.search.Constraints;
import kms.search.Objective;
import kms.search.Point;

/** A method that tests each θ. All else that it says is a projection of the θ that it accepts. */
public interface PointwiseMethod extends Method {
  /** Returns the model that is tested. */
  Model model();

  /** Returns the confidence level. */
  double level();

  /** Returns which ends the intervals have. */
  Side side();

  /** Returns the test of each θ that serves for some quantities; for the whole vector, if none. */
  PointTest pointTest(List<Objective> targets, Strategy strategy);

  /** Returns the rows that the test's bound applies to. */
  default Constraints rows() {
    return model();
  }

  /** Finds the ends of some targets over the θ that a test accepts. */
  default List<End> project(List<Objective> targets, PointTest test, Strategy strategy) {
    return Ends.find(
        model(),
        rows(),
        targets,
        side(),
        target -> test.bound(level()),
        test.shape(level()),
        strategy);
  }

  @Override
  default List<End> ends(List<Objective> targets, Strategy strategy) {
    return project(targets, pointTest(List.of(), strategy), strategy);
  }

  @Override
  default double[] criticalValues(Objective target, double[][] thetas, Strategy strategy) {
    Bound bound = pointTest(List.of(target), strategy).bound(level());
    return Arrays.stream(thetas)
        .map(rows()::at)
        .mapToDouble(
            point -> point.isDefined() ? bound.at(point, new BitSet()).value() : Double.NaN)
        .toArray();
  }

  @Override
  default Verdict test(double[] theta, Strategy strategy) {
    Point point = rows().at(theta);
    PointTest test = pointTest(List.of(), strategy);
    return NullSearch.at(point, test, level())
        .map(tested -> verdict(test, tested, true))
        .orElseThrow(() -> new Unsuitable("undefined"));
  }

  @Override
  default Verdict test(Objective target, double value, Strategy strategy) {
    Hypothesis hypothesis = Hypothesis.of(target, value, side());
    PointTest test = pointTest(List.of(target), strategy);
    if (hypothesis.within(model().space()).isEmpty()) {
      throw new Unsuitable("outside");
    }
    NullSearch.Solver solver =
        (problem, starts) ->
            strategy.startingFrom(starts).solve(List.of(problem), model().workers()).get(0);
    NullSearch search =
        new NullSearch(model(), rows(), test, level(), hypothesis, strategy.settings(), solver);
    return search
        .run(strategy.starts())
        .map(tested -> verdict(test, tested, search.isConverged()))
        .orElseThrow(
            () -> new Unsuitable(target.direction().isPresent() ? "undefined" : "outside"));
  }

  @Override
  default Joint joint(double[][] directions, Strategy strategy) {
    PointTest test = pointTest(Arrays.stream(directions).map(Objective::linear).toList(), strategy);
    SliceSearch search =
        new SliceSearch(rows(), model().space(), test.bound(level()), test.shape(level()));
    return new Joint(
        targets -> project(targets, test, strategy),
        (slice, pair, near) -> search.accepted(slice, near));
  }

  private static Verdict verdict(PointTest test, NullSearch.Tested point, boolean converged) {
    return new Verdict(
        test.statistic(point.largest()),
        point.bound() - test.origin(),
        point.pValue(),
        point.isRejected(),
        Double.NaN,
        point.theta(),
        converged);
  }
}
