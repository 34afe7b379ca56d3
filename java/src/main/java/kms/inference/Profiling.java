package kms.inference;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.critical.Calibration;
import kms.critical.Layout;
import kms.inference.pointwise.Units;
import kms.inference.profiling.ProfileTest;
import kms.inference.profiling.SliceTest;
import kms.inference.steps.SquaresSearch;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Evaluation;
import kms.search.Objective;
import kms.search.Workers;
import kms.search.global.MinimaSearch;
import kms.search.local.StartPoint;
import kms.space.Polytope;
import org.hipparchus.distribution.continuous.ChiSquaredDistribution;

/** The profiling interval of Bugni, Canay and Shi (2017): the values that their test accepts. */
public record Profiling(Model model, double level, double kappa) implements Method {
  /** Where G changes with θ, its quantiles elsewhere are allowed to be this many times higher. */
  private static final double HEADROOM = 1.5;

  /** Returns the ends of the interval for each direction, lower before upper. */
  public List<End> intervals(List<double[]> directions, Strategy strategy) {
    List<End> outer = enclose(directions, strategy);
    List<Evaluation> seen = outer.stream().flatMap(end -> end.history().stream()).toList();
    List<ProfileTest> tests = new ArrayList<>();
    List<TestInversion> inversions = new ArrayList<>();
    for (int i = 0; i < outer.size(); i++) {
      double[] q = Vectors.times(i % 2 == 0 ? -1 : 1, directions.get(i / 2));
      tests.add(profileTest(q, seen, strategy, i));
      inversions.add(new TestInversion(tests.get(i), model.space(), q, strategy.settings()));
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
            invert(tests.get(i), inversions.get(i), outer.get(i), outer.get(i ^ 1));
            double[] q = Vectors.times(i % 2 == 0 ? -1 : 1, directions.get(i / 2));
            finish(tests.get(i), inversions.get(i), outer.get(i), q, strategy);
            workers.report(Math.max(0.3, (i + 1.0) / outer.size()));
          });
    } catch (Workers.OutOfTime e) {
      // Each inversion holds the farthest value accepted so far, and knows that it is unfinished.
    }
    return IntStream.range(0, outer.size())
        .mapToObj(i -> inversions.get(i).end(outer.get(i)))
        .toList();
  }

  private static void invert(ProfileTest test, TestInversion inversion, End outer, End opposite) {
    if (outer.point().isEmpty()) {
      inversion.search(List.of(), 0);
      return;
    }
    // The enclosure's end starts every slice, since moved inward it tends to stay defined.
    double top = test.startFrom(outer.point().orElseThrow().theta());
    double width = Math.max(0, top + opposite.point().map(Evaluation::objective).orElse(-top));
    inversion.search(test.candidates(top, width), width);
  }

  /** Where the moments have steps, looks beyond the first gap in the accepted values. */
  private void finish(
      ProfileTest test, TestInversion inversion, End outer, double[] q, Strategy strategy) {
    Function<double[], Optional<Evaluation>> verdict =
        theta -> inversion.test(test.startFrom(theta), false);
    inversion
        .end(outer)
        .point()
        .ifPresent(
            end -> new SquaresSearch(model).testBeyond(end, q, strategy.settings(), verdict));
  }

  private ProfileTest profileTest(double[] q, List<Evaluation> seen, Strategy strategy, int task) {
    return new ProfileTest(
        model, level, kappa, q, seen, Workers.stream(strategy.settings().seed(), 4, task));
  }

  @Override
  public List<End> ends(List<Objective> targets, Strategy strategy) {
    return intervals(targets.stream().map(t -> t.direction().orElseThrow()).toList(), strategy);
  }

  @Override
  public double[] criticalValues(Objective target, double[][] thetas, Strategy strategy) {
    return criticalValues(target.direction().orElseThrow(), thetas, strategy);
  }

  /** Returns the test's critical value for the value that p · θ has at each point. */
  public double[] criticalValues(double[] p, double[][] thetas, Strategy strategy) {
    List<Evaluation> seen =
        enclose(List.of(p), strategy).stream().flatMap(end -> end.history().stream()).toList();
    double[] values = new double[thetas.length];
    model
        .workers()
        .forEach(
            thetas.length,
            i -> {
              ProfileTest test = profileTest(p, seen, strategy, i);
              values[i] =
                  test.at(test.startFrom(thetas[i]), true)
                      .map(e -> e.level().value())
                      .orElse(Double.NaN);
            });
    return values;
  }

  @Override
  public Verdict test(double[] theta, Strategy strategy) {
    return test(Polytope.box(theta, theta), List.of(theta));
  }

  /** With a direction of zeros this is the test of the model of Bugni, Canay and Shi (2015). */
  @Override
  public Verdict test(Objective target, double value, Strategy strategy) {
    Polytope slice =
        model
            .space()
            .slab(target.direction().orElseThrow(), value, value)
            .orElseThrow(() -> new Unsuitable("outside"))
            .tightened();
    if (Vectors.maxAbs(slice.widths()) == 0) {
      return test(slice.anyPoint(), strategy);
    }
    // The penalty is h / κ, so a draw may be least at a minimum that is κ times too high to pass.
    MinimaSearch search =
        new MinimaSearch(
            slice,
            model,
            BoundShape.between(0, Math.max(1, kappa) * ceiling()),
            strategy.settings().effort(),
            Workers.stream(strategy.settings().seed(), 5),
            model.workers());
    search.descendFrom(strategy.starts().stream().map(slice::nearest).toList());
    search.explore();
    search.findExtremes();
    return test(
        slice,
        Stream.concat(search.minima().stream(), search.extremes().stream())
            .map(StartPoint::theta)
            .toList());
  }

  @Override
  public Joint joint(double[][] directions, Strategy strategy) {
    return new Joint(
        targets ->
            enclose(targets.stream().map(t -> t.direction().orElseThrow()).toList(), strategy),
        (slice, pair, near) ->
            new SliceTest(model, slice.tightened(), level, kappa)
                .accepted(near, Units.at(model.at(near), model.space())));
  }

  private Verdict test(Polytope slice, List<double[]> starts) {
    if (starts.isEmpty()) {
      throw new Unsuitable("undefined");
    }
    SliceTest test = new SliceTest(model, slice, level, kappa);
    Evaluation outcome =
        test.run(
                new double[slice.dimension()],
                starts,
                Units.at(model.at(starts.get(0)), model.space()),
                true)
            .orElseThrow(() -> new Unsuitable("undefined"));
    return new Verdict(
        test.statistic(),
        outcome.level().value(),
        test.pValue(),
        !outcome.feasible(),
        Double.NaN,
        outcome.theta());
  }

  /**
   * Returns a height that no row exceeds where the test accepts. No critical value exceeds that of
   * S(G), and S(h) ≤ c implies that no h exceeds √c.
   */
  private double ceiling() {
    Layout layout = model.layout();
    double[][] draws = model.at(model.typicalOr(model.space().middle())).reading().draws();
    double[] sums = new double[model.moments().drawCount()];
    for (int row = 0; row < layout.rows(); row++) {
      for (int b = 0; b < sums.length; b++) {
        double g = layout.signOf(row) * draws[layout.momentOf(row)][b];
        sums[b] += g > 0 ? g * g : 0;
      }
    }
    Arrays.sort(sums);
    double highest = sums[Calibration.rank(level, sums.length) - 1];
    if (!model.moments().isSeparable()) {
      double single = new ChiSquaredDistribution(1).inverseCumulativeProbability(level);
      highest = HEADROOM * Math.max(highest, single + layout.rows() / 2.0);
    }
    return Math.sqrt(highest);
  }

  /** Projects a set that contains every θ the test could accept. */
  private List<End> enclose(List<double[]> directions, Strategy strategy) {
    double height = ceiling();
    return Ends.find(
        model,
        directions.stream().map(Objective::linear).toList(),
        Calibration.Side.TWO_SIDED,
        target -> (point, held) -> Bound.Level.of(height, point.theta().length),
        BoundShape.between(0, height),
        strategy.using(Strategy.Algorithm.AUTO));
  }
}
