package kms.inference;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import kms.critical.Calibration.Side;
import kms.lp.Vectors;
import kms.model.smoothing.SmoothedMoments;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Evaluation;
import kms.search.Objective;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.global.MinimaSearch;
import kms.search.local.LocalSolver;
import kms.search.local.Programs;
import kms.search.local.StartPoint;

/**
 * The estimated identified set: the range of each target over the θ that fit the sample best.
 *
 * @param misfit the least value of max(0, largest h): 0 when some θ satisfies every moment
 */
public record IdentifiedSet(double misfit, List<End> ends) {
  /** Points within this of the best fit count as fitting best; equalities leave no other room. */
  private static final double ROOM = 1e-6;

  /** Local minima are first found only to about this height. */
  private static final double AS_LOW = 0.01;

  /** Searches of a model with steps, each at the best fit that the last one found. */
  private static final int MOST_PASSES = 8;

  private static final LocalSolver.Effort EXACTLY = new LocalSolver.Effort(0.1, 1e-11, 200, 0);

  /**
   * Estimates the set quickly, by local searches from the points that some intervals visited. There
   * are no ends if a limit cut that short, since they would pass for the whole set.
   */
  public static IdentifiedSet near(
      List<End> intervals, Model model, List<Objective> targets, Strategy strategy) {
    Optional<Evaluation> lowest = lowest(intervals);
    double low = Math.max(0, lowest.map(IdentifiedSet::height).orElse(0.0)) + AS_LOW;
    // An interval may end in a piece that fits worse than one lying between it and the lowest.
    Stream<Evaluation> farthestLow =
        intervals.stream()
            .flatMap(
                end ->
                    end.history().stream()
                        .filter(point -> height(point) <= low)
                        .max(Comparator.comparingDouble(Evaluation::objective))
                        .stream());
    List<double[]> starts =
        Stream.of(
                lowest.stream(),
                intervals.stream().flatMap(end -> end.point().stream()),
                farthestLow)
            .flatMap(points -> points.map(Evaluation::theta))
            .distinct()
            .toList();
    SearchSettings full = strategy.settings();
    SearchSettings quick =
        new SearchSettings(full.tolerance(), full.maxIterations(), 0, full.seed());
    IdentifiedSet set =
        estimate(
            model, targets, new Strategy(Strategy.Algorithm.DIRECT, quick, strategy.eam(), starts));
    boolean cutShort = set.ends().stream().anyMatch(end -> end.status() == End.Status.LIMIT);
    return cutShort ? new IdentifiedSet(Double.NaN, List.of()) : set;
  }

  /**
   * Runs a search for intervals. An empty one is a strong verdict, so the best fit is then looked
   * for as {@link #estimate} would, and if it is better than any that was seen the search is
   * repeated.
   */
  public static List<End> unlessFound(
      Function<Strategy, List<End>> search, Model model, Strategy strategy) {
    List<End> ends = search.apply(strategy);
    if (ends.stream().noneMatch(end -> end.status() == End.Status.EMPTY)) {
      return ends;
    }
    double seen = lowest(ends).map(IdentifiedSet::height).orElse(Double.POSITIVE_INFINITY);
    Objective first = Objective.linear(Vectors.unit(model.space().dimension(), 0));
    try {
      Optional<Evaluation> better =
          lowest(estimate(model, List.of(first), strategy.using(Strategy.Algorithm.DIRECT)).ends())
              .filter(point -> Math.max(0, height(point)) < seen - AS_LOW);
      return better
          .map(
              point ->
                  search.apply(
                      strategy.startingFrom(
                          Stream.concat(Stream.of(point.theta()), strategy.starts().stream())
                              .toList())))
          .orElse(ends);
    } catch (Workers.OutOfTime e) {
      return ends;
    }
  }

  private static Optional<Evaluation> lowest(List<End> ends) {
    return ends.stream()
        .flatMap(end -> end.history().stream())
        .min(Comparator.comparingDouble(IdentifiedSet::height));
  }

  private static double height(Evaluation point) {
    return Vectors.max(point.rows());
  }

  /**
   * Estimates the set; there are no ends when the moments are undefined wherever they were tried.
   */
  public static IdentifiedSet estimate(Model model, List<Objective> targets, Strategy strategy) {
    if (model.moments() instanceof SmoothedMoments) {
      return ofSteps(model, targets, strategy);
    }
    MinimaSearch search =
        new MinimaSearch(
            model.space(),
            model,
            BoundShape.between(0, Double.POSITIVE_INFINITY),
            strategy.settings().effort(),
            Workers.stream(strategy.settings().seed(), 3),
            model.workers());
    search.descendFrom(strategy.starts());
    search.explore();
    List<StartPoint> floors =
        search.minima().stream()
            .filter(minimum -> minimum.height() < Math.max(0, search.minima().get(0).height()) + 1)
            .flatMap(
                minimum ->
                    LocalSolver.minimize(
                        Programs.fit(model), model.space(), minimum.theta(), EXACTLY)
                        .stream())
            .map(result -> Programs.startPoint(result.iterate()))
            .toList();
    if (floors.isEmpty()) {
      return new IdentifiedSet(Double.NaN, List.of());
    }
    double misfit =
        Math.max(0, floors.stream().mapToDouble(StartPoint::height).min().orElseThrow());
    double level = misfit + ROOM * (1 + misfit);
    List<double[]> best =
        floors.stream().filter(floor -> floor.height() <= level).map(StartPoint::theta).toList();
    return new IdentifiedSet(
        misfit < ROOM ? 0 : misfit, endsAt(level, model, targets, strategy, best));
  }

  /**
   * Estimates the set where no solver can find the best fit. The search for an empty set's ends
   * finds it instead, and a search at that level may find a better one still.
   */
  private static IdentifiedSet ofSteps(Model model, List<Objective> targets, Strategy strategy) {
    double misfit = 0;
    List<double[]> starts = strategy.starts();
    for (int pass = 0; ; pass++) {
      List<End> ends = endsAt(misfit + ROOM * (1 + misfit), model, targets, strategy, starts);
      Optional<Evaluation> lowest = lowest(ends);
      if (lowest.isEmpty()) {
        return new IdentifiedSet(Double.NaN, List.of());
      }
      double least = Math.max(0, height(lowest.get()));
      if (Math.abs(least - misfit) <= ROOM * (1 + misfit)
          || pass == MOST_PASSES
          || ends.stream().anyMatch(end -> end.status() == End.Status.LIMIT)) {
        return new IdentifiedSet(misfit, ends);
      }
      misfit = least;
      starts = List.of(lowest.get().theta());
    }
  }

  private static List<End> endsAt(
      double level,
      Model model,
      List<Objective> targets,
      Strategy strategy,
      List<double[]> starts) {
    return Ends.find(
        model,
        targets,
        Side.TWO_SIDED,
        target -> (point, held) -> Bound.Level.of(level, model.space().dimension()),
        BoundShape.between(level, level + 1),
        strategy.startingFrom(starts));
  }
}
