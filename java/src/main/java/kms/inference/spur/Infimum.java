package kms.inference.spur;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.critical.MomentPoint;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Breeding;
import kms.search.Constraints;
import kms.search.Heuristic;
import kms.search.Objective;
import kms.search.Workers;
import kms.search.local.Effort;
import kms.search.local.Programs;
import kms.search.local.Scaling;
import kms.search.local.Secants;

/**
 * Finds A, each draw's lower bound on the sampling error of R: its least value over the θ that fit
 * within κ of the best. That value jumps with θ, and each draw has its own minimiser; but one point
 * gives every draw's value at once. So the draws share a population of points, which starts on the
 * set's extremes. The draws take turns to descend from their best points, and once those in turn
 * gain next to nothing, breeding looks for what no slope leads to.
 */
final class Infimum {
  /** The search stops once a round lowers the mean of A, and so raises c, by less than this. */
  private static final double SETTLED = 1e-3;

  /** Rounds in a row that must gain so little. */
  private static final int QUIET_ROUNDS = 2;

  /** A round breeds this many points for each parameter. */
  private static final int POINTS = 120;

  /** All draws have had a turn after this many rounds. */
  private static final int TURNS = 32;

  /** The mean gain of the draws in turn estimates what all could still gain. This much is left. */
  private static final double LEFT = 0.01;

  /**
   * A draw tries at most so many rows as the largest, and freezes its program so often for each.
   */
  private static final int TRIES = 3;

  private static final Effort DESCENT = Effort.of(3, LEFT, 12);

  /** A point of the set. Steps lean towards the better fit. */
  private record Member(double[] theta, double objective) implements Breeding.Member {}

  private final Model model;
  final double kappa;

  /** R, and A for each draw. */
  final double least;

  final double[] values;

  private final Member[] owners;

  /** For each row, the point at which it came nearest to counting as the largest. */
  private final Trial[] nearest;

  private final List<Member> population = new ArrayList<>();
  boolean settled;

  /** Prepares a search, given R. */
  Infimum(Model model, double kappa, double least) {
    this.model = model;
    this.kappa = kappa;
    this.least = least;
    values = Vectors.of(model.moments().drawCount(), b -> Double.POSITIVE_INFINITY);
    owners = new Member[values.length];
    nearest = new Trial[model.layout().rows()];
  }

  /** Returns the point met that fits best. */
  double[] bestFit() {
    return Collections.max(population, Comparator.comparingDouble(Member::objective)).theta();
  }

  /** Searches, from a strategy whose starts attain R. */
  void run(Strategy strategy) {
    int d = model.space().dimension();
    double[] units = Scaling.of(model.at(strategy.starts().get(0)), model.space());
    List<Objective> axes = Arrays.stream(Vectors.identity(d)).map(Objective::linear).toList();
    List<End> extremes =
        Ends.under(least + kappa, model, axes, new BoundShape(least, least + kappa), strategy);
    offer(strategy.starts());
    offer(Scaling.apart(Ends.accepted(extremes), units, Scaling.SAME_PLACE));
    Breeding breeding =
        new Breeding(model.space(), units, Workers.stream(strategy.settings().seed(), 6));
    int size = (int) Math.ceil(model.spent(Math.max(1, strategy.settings().effort())) * POINTS * d);
    boolean smooth = !model.hasSteps() && Heuristic.DRAW_DESCENTS.isUsed();
    if (smooth) {
      raiseRows();
    }
    int quiet = 0;
    for (int i = 0; i < strategy.settings().maxIterations() && quiet < QUIET_ROUNDS; i++) {
      boolean gained = (smooth && descend(i % TURNS) > LEFT) || breed(breeding, size) > SETTLED;
      quiet = gained ? 0 : quiet + 1;
    }
    settled = quiet == QUIET_ROUNDS && !Ends.any(extremes, End.Status.LIMIT);
  }

  /** Finds out which of the rows that have not yet counted as the largest can do so. */
  private void raiseRows() {
    int[] low =
        IntStream.range(0, nearest.length)
            .filter(j -> nearest[j] != null && !mayBeLargest(j))
            .toArray();
    keepAll(low.length, i -> raise(low[i]));
  }

  private List<Trial> raise(int row) {
    double[] start = nearest[row].member().theta();
    return descent(start, boundsAt(model.at(start)), row, 0, Double.POSITIVE_INFINITY);
  }

  private boolean mayBeLargest(int row) {
    return nearest[row] != null && nearest[row].shortfalls()[row] <= 0;
  }

  /** Lets the draws whose turn it is descend, and returns their mean gain. */
  private double descend(int turn) {
    int[] draws = IntStream.range(0, values.length).filter(b -> b % TURNS == turn).toArray();
    double[] before = values.clone();
    keepAll(draws.length, i -> descents(draws[i]));
    return Arrays.stream(draws).mapToDouble(b -> before[b] - values[b]).average().orElse(0);
  }

  /** A row's own error is the least that it can give, so a draw tries its lowest first. */
  private List<Trial> descents(int draw) {
    double[] start = owners[draw].theta();
    LowerBounds here = boundsAt(model.at(start));
    List<Integer> rows =
        Vectors.ranked(
            Arrays.stream(here.at.rows).filter(this::mayBeLargest), j -> here.error(j, draw));
    List<Trial> trials = new ArrayList<>();
    double best = values[draw];
    for (int row : rows.subList(0, Math.min(TRIES, rows.size()))) {
      if (here.error(row, draw) < best - LEFT) {
        trials.addAll(descent(start, here, row, draw, here.error(row, draw)));
        best = trials.stream().mapToDouble(trial -> trial.values()[draw]).reduce(best, Math::min);
      }
    }
    return trials;
  }

  /**
   * Solves a draw's program for a row, down to a goal, and again with it frozen where that ended.
   */
  private List<Trial> descent(double[] start, LowerBounds atStart, int row, int draw, double goal) {
    List<Trial> trials = new ArrayList<>();
    Constraints rows = Secants.rough(model, model.space());
    double[] theta = start;
    LowerBounds frozen = atStart;
    for (int i = 0; i < TRIES && frozen.at.statistics[row] != null; i++) {
      double[] next =
          Programs.fit(new DrawProgram(rows, frozen, row, draw))
              .solve(model.space(), theta, DESCENT.until(goal))
              .orElse(theta);
      if (Arrays.equals(next, theta)) {
        break;
      }
      theta = next;
      MomentPoint point = model.at(theta);
      frozen = boundsAt(point);
      if (isInSet(point)) {
        trials.add(trial(theta, frozen));
        if (frozen.shortfall(row) <= 0
            && trials.get(trials.size() - 1).values()[draw] < goal + LEFT) {
          break;
        }
      }
    }
    return trials;
  }

  /** Breeds so many points, and returns the mean gain. */
  private double breed(Breeding breeding, int size) {
    double before = Arrays.stream(values).average().orElseThrow();
    offer(IntStream.range(0, size).mapToObj(unused -> child(breeding)).toList());
    return before - Arrays.stream(values).average().orElseThrow();
  }

  /** Breeds from a draw's best point. Those lie along thin ridges, so they are often its mates. */
  private double[] child(Breeding breeding) {
    List<Member> best = Arrays.asList(owners);
    return breeding.child(breeding.any(best), breeding.random().nextBoolean() ? best : population);
  }

  private void offer(List<double[]> thetas) {
    keepAll(
        thetas.size(),
        i ->
            Stream.of(model.at(thetas.get(i)))
                .filter(this::isInSet)
                .map(point -> trial(point.theta(), boundsAt(point)))
                .toList());
  }

  private boolean isInSet(MomentPoint point) {
    return point.excess(least + kappa) <= 0;
  }

  private LowerBounds boundsAt(MomentPoint point) {
    return new LowerBounds(new ResampledStatistics(point, model.layout()), kappa, least);
  }

  /** A point, with each draw's bound and each row's {@link LowerBounds#shortfall}. */
  private record Trial(Member member, double[] values, double[] shortfalls) {}

  private static Trial trial(double[] theta, LowerBounds bounds) {
    double[] shortfalls = Vectors.of(bounds.room.length, j -> Double.POSITIVE_INFINITY);
    Arrays.stream(bounds.at.rows).forEach(j -> shortfalls[j] = bounds.shortfall(j));
    return new Trial(new Member(theta, -bounds.at.misfit), bounds.values(), shortfalls);
  }

  /** Runs tasks in small batches, since each trial holds a number for every draw. */
  private void keepAll(int count, IntFunction<List<Trial>> task) {
    for (int from = 0; from < count; from += 32) {
      int first = from;
      model
          .workers()
          .map(Math.min(32, count - from), i -> task.apply(first + i))
          .forEach(trials -> trials.forEach(this::keep));
    }
  }

  private void keep(Trial trial) {
    population.add(trial.member());
    for (int b = 0; b < values.length; b++) {
      owners[b] = trial.values()[b] < values[b] ? trial.member() : owners[b];
      values[b] = Math.min(values[b], trial.values()[b]);
    }
    for (int j = 0; j < nearest.length; j++) {
      double known = nearest[j] == null ? Double.POSITIVE_INFINITY : nearest[j].shortfalls()[j];
      nearest[j] = trial.shortfalls()[j] < known ? trial : nearest[j];
    }
  }
}
