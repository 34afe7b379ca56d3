package kms.inference;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import kms.critical.MomentPoint;
import kms.critical.Quantile;
import kms.inference.pointwise.Hypothesis;
import kms.inference.profiling.Profile;
import kms.inference.profiling.ProfileTest;
import kms.inference.profiling.SliceTest;
import kms.inference.profiling.StepProfile;
import kms.inference.profiling.TestInversion;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Evaluation;
import kms.search.Objective;
import kms.search.Problem;
import kms.search.Workers;
import kms.search.global.MinimaSearch;
import kms.search.local.Scaling;
import kms.search.local.StartPoint;
import kms.space.Polytope;
import org.hipparchus.distribution.continuous.ChiSquaredDistribution;

/** The profiling interval of Bugni, Canay and Shi (2017): the values that their test accepts. */
public record Profiling(Model model, double level, double kappa) implements Method {
  /** Where G changes with θ, its quantiles elsewhere are allowed to be this many times higher. */
  private static final double HEADROOM = 1.5;

  /** An end's precision follows the interval's width up to so many standard errors. */
  private static final double MOST_ERRORS = 40;

  @Override
  public List<End> ends(List<Objective> targets, Strategy strategy) {
    List<double[]> directions = targets.stream().map(t -> t.direction().orElseThrow()).toList();
    List<End> outer = enclose(targets, strategy);
    List<Evaluation> seen = Ends.history(outer).toList();
    double[][] outward =
        Vectors.matrix(
            outer.size(), i -> Vectors.times(i % 2 == 0 ? -1 : 1, directions.get(i / 2)));
    List<ProfileTest> tests = new ArrayList<>();
    List<TestInversion> inversions = new ArrayList<>();
    for (int i = 0; i < outer.size(); i++) {
      tests.add(profileTest(outward[i], seen, strategy, i));
      inversions.add(
          new TestInversion(tests.get(i), model.space(), outward[i], strategy.settings()));
    }

    Workers workers = model.workers();
    try {
      // The value that fits best comes first, so that there is an answer if time runs out.
      workers.forEach(
          outer.size(),
          i ->
              tests
                  .get(i)
                  .bestFit()
                  .ifPresent(best -> inversions.get(i).test(tests.get(i).startFrom(best), false)));
      workers.forEach(
          outer.size(),
          i -> {
            invert(tests.get(i), inversions.get(i), outer.get(i), outer.get(i ^ 1), outward[i]);
            Optional<Evaluation> end = inversions.get(i).end(outer.get(i)).point();
            new StepProfile(model)
                .testBeyond(
                    end,
                    outward[i],
                    strategy.settings(),
                    theta -> inversions.get(i).test(tests.get(i).startFrom(theta), false));
            workers.report((i + 1.0) / outer.size());
          });
    } catch (Workers.OutOfTime e) {
      // Each inversion holds the farthest value accepted so far, and knows that it is unfinished.
    }
    return IntStream.range(0, outer.size())
        .mapToObj(i -> inversions.get(i).end(outer.get(i)))
        .toList();
  }

  private void invert(
      ProfileTest test, TestInversion inversion, End outer, End opposite, double[] q) {
    if (outer.point().isEmpty()) {
      inversion.search(List.of(), 0);
      return;
    }
    // The enclosure's end starts every slice, since moved inward it tends to stay defined.
    double[] theta = outer.point().orElseThrow().theta();
    double top = test.startFrom(theta);
    double width = Math.max(0, top + opposite.point().map(Evaluation::objective).orElse(-top));
    double scale = Math.min(width, MOST_ERRORS * Scaling.perUnit(q, unitsAt(theta)));
    inversion.search(test.candidates(top, width), scale);
  }

  private ProfileTest profileTest(double[] q, List<Evaluation> seen, Strategy strategy, int task) {
    return new ProfileTest(profile(), q, seen, strategy.settings(), task);
  }

  @Override
  public double[] criticalValues(Objective target, double[][] thetas, Strategy strategy) {
    return criticalValues(target.direction().orElseThrow(), thetas, strategy);
  }

  /** Returns the test's critical value for the value that p · θ has at each point. */
  public double[] criticalValues(double[] p, double[][] thetas, Strategy strategy) {
    List<Evaluation> seen = Ends.history(enclose(List.of(Objective.linear(p)), strategy)).toList();
    IntFunction<Double> value =
        i -> {
          ProfileTest test = profileTest(p, seen, strategy, i);
          return test.at(test.startFrom(thetas[i]), true)
              .map(e -> e.level().value())
              .orElse(Double.NaN);
        };
    return model.workers().map(thetas.length, value).stream().mapToDouble(x -> x).toArray();
  }

  @Override
  public Verdict test(double[] theta, Strategy strategy) {
    return test(Polytope.box(theta, theta), List.of(theta));
  }

  /** With a direction of zeros this is the test of the model of Bugni, Canay and Shi (2015). */
  @Override
  public Verdict test(Objective target, double value, Strategy strategy) {
    Polytope slice = new Hypothesis(target, value, value).within(model.space()).tightened();
    if (Vectors.maxAbs(slice.widths()) == 0) {
      return test(slice.anyPoint(), strategy);
    }
    // The penalty is h / κ, so a draw may be least at a minimum that is κ times too high to pass.
    BoundShape shape = new BoundShape(0, Math.max(1, kappa) * ceiling());
    MinimaSearch search =
        strategy.minimaSearch(Problem.ofRows(slice, model, shape), model.workers());
    search.exploreFrom(strategy.starts());
    search.findExtremes(Objective.axes(slice));
    return test(slice, search.points().map(StartPoint::theta).toList());
  }

  @Override
  public Joint joint(double[][] directions, Strategy strategy) {
    return new Joint(
        targets -> enclose(targets, strategy),
        (slice, pair, near) ->
            new SliceTest(profile(), slice.tightened(), unitsAt(near)).accepted(near));
  }

  private Verdict test(Polytope slice, List<double[]> starts) {
    if (starts.isEmpty()) {
      throw new Unsuitable("undefined");
    }
    boolean point = Vectors.maxAbs(slice.widths()) == 0;
    SliceTest test =
        new SliceTest(profile(), slice, point ? slice.widths() : unitsAt(starts.get(0)));
    Evaluation outcome =
        test.run(new double[slice.dimension()], starts, true)
            .orElseThrow(() -> new Unsuitable("undefined"));
    double critical = outcome.level().value();
    return Verdict.of(
        test.statistic(), critical, test.pValue(), !outcome.feasible(), outcome.theta());
  }

  private Profile profile() {
    return new Profile(model, level, kappa);
  }

  private double[] unitsAt(double[] theta) {
    return Scaling.of(model.at(theta), model.space());
  }

  /**
   * Returns a height that no row exceeds where the test accepts. No critical value exceeds that of
   * S(G), and S(h) ≤ c implies that no h exceeds √c.
   */
  private double ceiling() {
    MomentPoint typical = model.at(model.typicalOr(model.space().middle()));
    double[] sums = profile().sums(typical, new double[model.layout().rows()]);
    double highest = Quantile.of(sums, level).value();
    if (!model.moments().isSeparable()) {
      double single = new ChiSquaredDistribution(1).inverseCumulativeProbability(level);
      highest = HEADROOM * Math.max(highest, single + model.layout().rows() / 2.0);
    }
    return Math.sqrt(highest);
  }

  /** Projects a set that contains every θ the test could accept. */
  private List<End> enclose(List<Objective> targets, Strategy strategy) {
    double height = ceiling();
    return Ends.under(
        height, model, targets, new BoundShape(0, height), strategy.using(Strategy.Algorithm.AUTO));
  }
}
