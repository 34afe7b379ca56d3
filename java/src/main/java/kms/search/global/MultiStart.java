package kms.search.global;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import kms.search.Constraints;
import kms.search.EvaluationLog;
import kms.search.Heuristic;
import kms.search.Objective;
import kms.search.Search;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.local.StartPoint;
import kms.space.Sampler;

/**
 * The searches for several ends: docs/method.md, Searching for the ends. They proceed in rounds,
 * and between rounds each hears what the others have found, so that no result depends on which
 * thread ran first.
 */
public final class MultiStart {
  private final Search search;
  private final List<EndSearch> ends = new ArrayList<>();
  private final MinimaSearch rows;

  /** Prepares the searches; none of the problems is evaluated yet. */
  public MultiStart(Search search) {
    this.search = search;
    SearchSettings settings = search.settings();
    SplittableRandom random = Workers.stream(settings.seed(), 0);
    rows = new MinimaSearch(search.first(), settings.effort(), random, search.workers());
    Sampler sampler = new Sampler(search.first().space());
    int scouts = search.first().constraints().affordable(Math.max(1, settings.effort()));
    for (EvaluationLog log : search.logs()) {
      SplittableRandom own = Workers.stream(settings.seed(), 1, ends.size());
      ends.add(new EndSearch(log, settings, sampler, own, ends.size() < scouts));
    }
  }

  /** Ascends from every minimum of the rows, and from every point that another end reaches. */
  public void direct() {
    ascendFromMinima();
    rounds(() -> 0);
  }

  /** Does the same, and makes moves beyond each end for as long as the evidence favours them. */
  public void automatic() {
    ascendFromMinima();
    Constraints constraints = search.first().constraints();
    double effort = search.settings().effort();
    int dimension = search.first().space().dimension();
    // In many dimensions a costly model is pushed out only in the directions that were asked about.
    List<Objective> asked = search.logs().stream().map(log -> log.problem().objective()).toList();
    boolean curved = asked.stream().anyMatch(objective -> objective.direction().isEmpty());
    boolean everyWay =
        curved || rows.minima().size() > 1 || 2 * dimension <= constraints.affordable(effort);
    if (Heuristic.EXTREMES.isUsed()
        && (everyWay || constraints.affordable(Math.max(1, effort)) > 2)) {
      rows.findExtremes(everyWay ? Objective.axes(search.first().space()) : asked);
      each(end -> end.ascendFrom(rows.minima()));
      each(end -> end.consider(rows.extremes()));
      each(end -> end.approach(rows.minima(), rows.extremes()));
    }
    // Beyond 12 parameters the programs cost more than the calls, and grow with their square.
    double counted = Math.min(dimension, 12);
    double cost = Math.pow(dimension / counted, 2);
    int most = (int) Math.ceil(constraints.spent(effort) * (6 + 5 * counted) / cost);
    int first = (int) Math.pow(constraints.affordable(effort) * (counted / dimension) / 7, 2);
    IntSupplier signs =
        () -> rows.minima().size() + ends.stream().mapToInt(EndSearch::evidence).sum();
    IntSupplier patience = () -> Math.min(most, Math.max(2, first) * signs.getAsInt());
    rounds(patience);
    // Each extreme may lead to a peak of its own, as under a maximum over the parameters.
    int restarts = Math.min(rows.extremes().size(), constraints.affordable(effort) / ends.size());
    if (restarts > 0
        && Heuristic.RESTART.isUsed()
        && ends.stream().allMatch(end -> end.isSettled(patience.getAsInt()))) {
      each(end -> end.restart(restarts));
      rounds(patience);
    }
  }

  /**
   * Ascends from the starts alone. That suits starts that are the ends under nearly the same bound,
   * as when draws have been added, and takes a fraction of the evaluations.
   */
  public void continuation() {
    List<double[]> starts = search.starts();
    double[] heights = search.first().constraints().largest(starts.toArray(double[][]::new));
    List<StartPoint> points =
        IntStream.range(0, heights.length)
            .mapToObj(i -> new StartPoint(starts.get(i), heights[i]))
            .toList();
    // In one turn, since a bound may forget its work between turns.
    each(
        end -> {
          end.follow(points);
          end.tryJumps();
          end.refine();
        });
    if (search.logs().stream().anyMatch(log -> log.best().isEmpty())) {
      ascendFromMinima();
    }
    rounds(() -> 0);
  }

  /** Evaluates the starts and the nearest minimum: a first answer, in case time runs out. */
  private void evaluateStarts() {
    List<EvaluationLog> logs = search.logs();
    search.forEach(i -> search.starts().forEach(logs.get(i)::evaluate));
    rows.descendFrom(search.starts());
    search.forEach(
        i -> rows.minima().stream().limit(1).forEach(v -> logs.get(i).evaluate(v.theta())));
  }

  /** Returns the minima of the rows, lowest first, for another algorithm to start from. */
  public List<StartPoint> minima() {
    evaluateStarts();
    rows.explore();
    return rows.minima();
  }

  /** Tries the jumps of the bound near each best point, which no smooth surrogate can foresee. */
  public void tryJumps() {
    each(EndSearch::tryJumps);
  }

  private void ascendFromMinima() {
    evaluateStarts();
    List<StartPoint> first = rows.minima();
    // The look for more minima takes the threads that the slowest ascent leaves idle.
    each(end -> end.ascendFrom(first), rows::explore);
    search.workers().report(0.1);
    each(end -> end.ascendFrom(rows.minima()));
    search.workers().report(0.2);
  }

  /** Goes on until every end has had so many fruitless moves, and no last check moves any. */
  private void rounds(IntSupplier patience) {
    for (int round = 1; ; round++) {
      int moves = patience.getAsInt();
      each(end -> end.playRound(moves));
      share();
      Predicate<EndSearch> settled = end -> end.isSettled(patience.getAsInt());
      boolean last = round >= search.settings().maxIterations();
      if (last || ends.stream().allMatch(settled)) {
        if (moves > 0 && rows.isUnfinished()) {
          each(end -> end.searchBeyond(search.workers()));
        }
        each(EndSearch::refine);
        share();
      }
      double share = (double) ends.stream().filter(settled).count() / ends.size();
      if (last || share == 1) {
        IntStream.range(0, ends.size())
            .forEach(i -> search.logs().get(i).setConverged(settled.test(ends.get(i))));
        return;
      }
      search.workers().report(0.3 + 0.65 * Math.max(share, 1 - Math.pow(0.75, round)));
    }
  }

  private void share() {
    List<StartPoint> news = ends.stream().flatMap(end -> end.takeDiscoveries().stream()).toList();
    each(end -> end.consider(news));
  }

  private void each(Consumer<EndSearch> step, Runnable... meanwhile) {
    search.forEach(
        i -> {
          step.accept(ends.get(i));
          ends.get(i).pause();
        },
        meanwhile);
  }
}
