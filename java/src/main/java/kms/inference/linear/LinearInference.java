package kms.inference.linear;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import kms.critical.Calibration.Side;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Inquiry;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.Verdict;
import kms.inference.linear.LinearTest.Outcome;
import kms.inference.pointwise.Hypothesis;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.Evaluation;
import kms.search.Objective;
import kms.search.Workers;
import kms.space.Polytope;
import kms.tasks.Lazy;

/**
 * Tests and intervals for p · θ where the moments are f(data) + g(θ) with a linear g. Each answer
 * is absent if the target is curved, or the model is: anywhere that was probed in Θ, or around the
 * point that the answer rests on.
 */
public final class LinearInference {
  private final Model model;
  private final Side side;
  private final Confinement confined;
  private final Function<LinearHypothesis, LinearTest> tests;
  private final Set<String> notes = new ConcurrentSkipListSet<>();
  private final Supplier<Optional<LinearMoments>> linear;

  /**
   * Prepares to use a test, of which each hypothesis gets its own instance.
   *
   * @param confined how far the other parameters must stay within Θ
   */
  public LinearInference(
      Inquiry inquiry, Confinement confined, Function<LinearHypothesis, LinearTest> tests) {
    model = inquiry.model();
    side = inquiry.side();
    this.confined = confined;
    this.tests = tests;
    linear = Lazy.of(() -> LinearMoments.of(model));
  }

  /** One quantity, with the hypotheses about it and their test. */
  private record Quantity(LinearMoments moments, double[] p, Restriction line, LinearTest test) {}

  private Optional<Quantity> quantity(Objective target) {
    return target.direction().flatMap(p -> linear.get().map(moments -> quantity(moments, p)));
  }

  private Quantity quantity(LinearMoments moments, double[] p) {
    Restriction line = Restriction.of(moments, confined, p).sided(side);
    return new Quantity(moments, p, line, tests.apply(line.hypothesis()));
  }

  /** Returns each target's ends, lower before upper. Those that time runs out on have no point. */
  public List<Optional<List<End>>> ends(List<Objective> targets) {
    AtomicReferenceArray<Optional<List<End>>> all = new AtomicReferenceArray<>(targets.size());
    for (int i = 0; i < targets.size(); i++) {
      all.set(i, Optional.of(Ends.unsearched(i, side)));
    }
    IntConsumer find = i -> all.set(i, quantity(targets.get(i)).flatMap(q -> ends(q, i)));
    try {
      model.workers().forEach(targets.size(), find);
    } catch (Workers.OutOfTime e) {
      // The targets that were finished keep their ends.
    }
    return IntStream.range(0, targets.size()).mapToObj(all::get).toList();
  }

  private Optional<List<End>> ends(Quantity quantity, int target) {
    LinearTestInversion inversion =
        new LinearTestInversion(quantity.line(), quantity.test(), model.workers());
    List<End> ends = new ArrayList<>();
    for (boolean upper : Ends.uppers(side)) {
      End end = end(quantity, inversion, target, upper);
      if (!quantity.moments().holdsAround(end.point().orElseThrow().theta())) {
        return Optional.empty();
      }
      ends.add(end);
    }
    return Optional.of(ends);
  }

  private End end(Quantity quantity, LinearTestInversion inversion, int target, boolean upper) {
    Polytope space = model.space();
    LinearMoments moments = quantity.moments();
    double sign = upper ? 1 : -1;
    double[] q = Vectors.times(sign, quantity.p());
    LinearTestInversion.Result found =
        inversion.outermost(sign * space.edge(q), -sign * space.edge(Vectors.times(-1, q)));
    double reach = sign * found.value();
    End.Status status =
        Ends.status(found.settled(), found.outcome().accepts(), space.isAtEdge(q, reach));
    Evaluation point =
        evaluation(quantity, moments.bestFitAt(q, reach), found.value(), found.outcome(), sign);
    // A full verdict brings the caveats that apply at the end itself.
    verdict(quantity.test(), quantity.line().at(found.value()), point.theta());
    double middle = Vectors.dot(quantity.p(), moments.centre());
    Evaluation centre =
        evaluation(quantity, moments.centre(), middle, inversion.outcomeAt(middle), sign);
    List<Evaluation> history = List.of(centre, point);
    return new End(
        target, upper, status, Optional.of(point), Optional.empty(), history, found.tests());
  }

  private static Evaluation evaluation(
      Quantity quantity, double[] theta, double value, Outcome outcome, double sign) {
    double excess = outcome.statistic() - outcome.critical();
    double noise = quantity.test().noise(quantity.line().at(value));
    return new Evaluation(
        theta,
        sign * value,
        quantity.moments().rows(theta),
        new Bound.Level(outcome.critical(), new double[theta.length], noise),
        outcome.accepts() ? Math.min(0, excess) : excess,
        outcome.accepts());
  }

  /** Returns the critical value of the test that the target has its value at each point. */
  public Optional<double[]> criticalValues(Objective target, double[][] thetas) {
    return quantity(target)
        .map(quantity -> Vectors.of(thetas.length, i -> criticalValue(quantity, thetas[i])));
  }

  private double criticalValue(Quantity quantity, double[] theta) {
    model.workers().check();
    return verdict(quantity.test(), quantity.line().at(Vectors.dot(quantity.p(), theta)), theta)
        .criticalValue();
  }

  /** Tests that the target has a value: or at most it, for a lower bound, or at least it. */
  public Optional<Verdict> test(Objective target, double value) {
    return quantity(target).flatMap(quantity -> test(quantity, value));
  }

  private Optional<Verdict> test(Quantity quantity, double value) {
    Hypothesis hypothesis = Hypothesis.of(Objective.linear(quantity.p()), value, side);
    Polytope allowed = hypothesis.within(model.space());
    return Optional.of(quantity.moments().bestFit(allowed))
        .filter(quantity.moments()::holdsAround)
        .map(theta -> verdict(quantity.test(), quantity.line().at(value), theta));
  }

  /** Tests the whole vector, which leaves no nuisance parameter. */
  public Optional<Verdict> test(double[] theta) {
    return linear
        .get()
        .filter(moments -> moments.holdsAround(theta))
        .map(moments -> test(moments, theta));
  }

  private Verdict test(LinearMoments moments, double[] theta) {
    LinearTest test = tests.apply(new LinearHypothesis(moments.noise().root(), List.of()));
    return verdict(test, moments.noise().rescale(moments.rows(theta)), theta);
  }

  /** Returns the joint test of the values of two quantities, for one thread. */
  public Optional<Method.PairTest> jointly(double[][] directions) {
    return linear.get().map(moments -> jointly(Restriction.of(moments, confined, directions)));
  }

  private Method.PairTest jointly(Restriction plane) {
    LinearTest test = tests.apply(plane.hypothesis());
    return (slice, pair, near) ->
        verdict(test, plane.at(pair), near).reject()
            ? Optional.empty()
            : Optional.of(slice.nearest(near));
  }

  private Verdict verdict(LinearTest test, double[] y, double[] theta) {
    Verdict verdict = test.verdict(y, theta);
    notes.addAll(test.notes());
    return verdict;
  }

  /** Returns the codes of the caveats met so far. */
  public List<String> notes() {
    return List.copyOf(notes);
  }
}
