package kms.counterfactual;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.DoubleFunction;
import java.util.function.DoublePredicate;
import java.util.stream.IntStream;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Strategy;
import kms.inference.UndefinedTarget;
import kms.lp.Vectors;
import kms.search.Bracket;
import kms.search.Breeding;
import kms.search.Evaluation;
import kms.search.Objective;
import kms.search.Workers;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.hipparchus.linear.SingularValueDecomposition;

/**
 * The range of a target with steps over a set: docs/method.md, Counterfactuals. The target may take
 * seconds, so it is called only at points that have passed the test, and both ends share them.
 */
public final class StepTargetSearch {
  /** Points of the cloud that are tried first, and fruitless calls that then settle an end. */
  private static final int FIRST_POINTS = 120;

  private static final int PATIENCE = 60;

  /** Both grow by this many for each parameter. */
  private static final int PER_PARAMETER = 8;

  /** Moves start from this many of the best points. */
  private static final int LEADERS = 8;

  /** One move in so many goes to the set's end along the target's trend, which takes a search. */
  private static final int TURNS = 6;

  /** The edge of the set along a line is found to within this share of it. */
  private static final double PRECISION = 0.01;

  private final AcceptedSet set;
  private final PointCloud cloud;
  private final Objective target;
  private final Strategy strategy;
  private final AcceptedSet.Tester tester;
  private final SplittableRandom random;

  /** Accepted points, with the target's value as their objective. */
  private final List<Evaluation> tried = new ArrayList<>();

  private StepTargetSearch(
      AcceptedSet set, List<End> outline, Objective target, Strategy strategy) {
    this.set = set;
    this.target = target;
    this.strategy = strategy;
    tester = set.tester();
    random = Workers.stream(strategy.settings().seed(), 9);
    cloud = new PointCloud(set, outline, random.nextLong());
  }

  /**
   * Returns some ends of a target, numbered 0.
   *
   * @param outline from {@link AcceptedSet#outline}
   * @param known ends of the same target over another set, whose points need no further calls
   * @param uppers whether each end that is wanted is the upper one
   */
  public static List<End> ends(
      AcceptedSet set,
      List<End> outline,
      Objective target,
      List<End> known,
      List<Boolean> uppers,
      Strategy strategy) {
    StepTargetSearch search = new StepTargetSearch(set, outline, target, strategy);
    boolean settled = !Ends.any(outline, End.Status.LIMIT);
    try {
      known.stream().limit(1).forEach(search::adopt);
      search.run(uppers);
    } catch (Workers.OutOfTime e) {
      settled = false;
    }
    List<End> ends = new ArrayList<>();
    for (boolean upper : uppers) {
      ends.add(search.end(upper, settled, outline));
    }
    return ends;
  }

  private void adopt(End end) {
    for (Evaluation point : end.history()) {
      tester.accepted(point.theta()).ifPresent(at -> tried.add(valued(at, end.valueOf(point))));
    }
  }

  private static Evaluation valued(Evaluation at, double value) {
    return new Evaluation(at.theta(), value, at.rows(), at.level(), at.violation(), at.feasible());
  }

  private int allowance(int base) {
    long free = Arrays.stream(cloud.extents()).filter(extent -> extent > 0).count();
    return (int) Math.ceil(strategy.settings().effort() * (base + (double) PER_PARAMETER * free));
  }

  private void run(List<Boolean> uppers) {
    strategy.starts().forEach(start -> tester.accepted(start).ifPresent(this::call));
    cloud.growTo(allowance(FIRST_POINTS));
    cloud.points().forEach(this::call);
    int[] fruitless = new int[uppers.size()];
    for (int turn = 0;
        tried.size() > 1 && Arrays.stream(fruitless).min().orElseThrow() < allowance(PATIENCE);
        turn++) {
      for (int i = 0; i < fruitless.length; i++) {
        if (fruitless[i] < allowance(PATIENCE)) {
          double sign = uppers.get(i) ? 1 : -1;
          List<Evaluation> ranked = ranked(sign);
          double best = ranked.get(0).objective();
          double least =
              strategy.settings().tolerance()
                  * Math.abs(best - ranked.get(ranked.size() - 1).objective());
          propose(ranked, sign, turn).ifPresent(this::call);
          boolean gained = sign * (tried.get(tried.size() - 1).objective() - best) > least;
          fruitless[i] = gained ? 0 : fruitless[i] + 1;
        }
      }
    }
  }

  private void call(Evaluation point) {
    if (tried.stream().noneMatch(old -> Arrays.equals(old.theta(), point.theta()))) {
      double value = target.value(point.theta());
      if (!Double.isFinite(value)) {
        throw new UndefinedTarget(0, point.theta());
      }
      tried.add(valued(point, value));
    }
  }

  /** Returns the points, best first. Among equals the latest lead, which crosses level ground. */
  private List<Evaluation> ranked(double sign) {
    return IntStream.range(0, tried.size())
        .mapToObj(i -> tried.get(tried.size() - 1 - i))
        .sorted(Comparator.comparingDouble(point -> -sign * point.objective()))
        .toList();
  }

  private Optional<Evaluation> propose(List<Evaluation> ranked, double sign, int turn) {
    Breeding breeding = new Breeding(set.model().space(), cloud.extents(), random);
    Evaluation from = breeding.parent(ranked.subList(0, Math.min(LEADERS, ranked.size())));
    if (turn % TURNS == 0) {
      return endOfTrend(from, sign, turn == 0 ? 0 : random.nextDouble());
    }
    double[] to = breeding.child(from, tried);
    return lastAccepted(breeding.any(cloud.points()).theta(), to);
  }

  /** Returns a point if it passes, or else about the last that does on the way to it. */
  private Optional<Evaluation> lastAccepted(double[] inside, double[] to) {
    DoubleFunction<Optional<Evaluation>> test =
        share -> tester.accepted(set.model().space().clip(Vectors.between(inside, to, share)));
    DoublePredicate accepts = share -> test.apply(share).isPresent();
    return tester
        .accepted(to)
        .or(() -> test.apply(new Bracket(0, 1).narrowed(PRECISION, accepts).inside()));
  }

  /** Goes as far as the set allows along the target's trend around a point, tilted at random. */
  private Optional<Evaluation> endOfTrend(Evaluation from, double sign, double tilt) {
    double[] extents = cloud.extents();
    double[] trend = Vectors.times(sign, trendAround(from));
    double size = Vectors.norm(trend) / Math.sqrt(trend.length);
    double noise = size > 0 ? tilt * size : 1;
    double[] direction =
        Vectors.of(
            trend.length,
            k -> extents[k] > 0 ? (trend[k] + noise * random.nextGaussian()) / extents[k] : 0);
    return set.ascend(Objective.linear(direction), from.theta(), strategy);
  }

  /** Returns the slopes, for each extent, of a regression that weighs near points most. */
  private double[] trendAround(Evaluation centre) {
    double[] extents = cloud.extents();
    int d = extents.length;
    double[] distances = Vectors.of(tried.size(), i -> cloud.distance(tried.get(i), centre));
    int neighbours =
        Math.min(tried.size() - 1, (int) ((d + 1) * Math.pow(LEADERS, 0.3 + random.nextDouble())));
    double reach = Arrays.stream(distances).sorted().toArray()[neighbours];
    RealMatrix design = MatrixUtils.createRealMatrix(tried.size(), d + 1);
    double[] values = new double[tried.size()];
    for (int i = 0; i < values.length; i++) {
      double weight = 1 / (1 + Math.pow(distances[i] / Math.max(reach, Double.MIN_NORMAL), 4));
      values[i] = weight * (tried.get(i).objective() - centre.objective());
      design.setEntry(i, d, weight);
      for (int k = 0; k < d; k++) {
        double offset = tried.get(i).theta()[k] - centre.theta()[k];
        design.setEntry(i, k, extents[k] > 0 ? weight * offset / extents[k] : 0);
      }
    }
    return Arrays.copyOf(
        new SingularValueDecomposition(design)
            .getSolver()
            .solve(MatrixUtils.createRealVector(values))
            .toArray(),
        d);
  }

  private End end(boolean upper, boolean settled, List<End> outline) {
    List<Evaluation> history =
        tried.stream().map(at -> valued(at, upper ? at.objective() : -at.objective())).toList();
    Optional<Evaluation> best =
        history.stream().max(Comparator.comparingDouble(Evaluation::objective));
    return new End(
        0,
        upper,
        Ends.status(settled, best.isPresent(), false),
        best.or(() -> outline.get(0).point().filter(closest -> !closest.feasible())),
        Optional.empty(),
        history,
        history.size());
  }
}
