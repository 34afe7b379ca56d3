package kms.inference;

import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Evaluation;
import kms.search.Objective;
import kms.search.Workers;
import kms.search.global.MinimaSearch;
import kms.search.local.Effort;
import kms.search.local.Iterate;
import kms.search.local.LocalSolver;
import kms.search.local.Programs;
import kms.search.local.StartPoint;

/**
 * The estimated identified set: the range of each target over the θ that fit the sample best. See
 * docs/method.md, What is computed.
 *
 * @param misfit the least value of max(0, largest h): 0 when some θ satisfies every moment
 */
public record IdentifiedSet(double misfit, List<End> ends) {
  private static final IdentifiedSet NONE = new IdentifiedSet(Double.NaN, List.of());

  /** Searches of a model with steps, each at the best fit that the last one found. */
  private static final int MOST_PASSES = 8;

  /**
   * Estimates the set quickly, by local searches from the points that some intervals visited. There
   * are no ends if a limit cut that short, since they would pass for the whole set.
   */
  public static IdentifiedSet near(
      List<End> intervals, Model model, List<Objective> targets, Strategy strategy) {
    Optional<Evaluation> lowest = Ends.lowest(intervals);
    double low = Math.max(0, lowest.map(Evaluation::height).orElse(0.0)) + MinimaSearch.AS_LOW;
    Set<double[]> starts = new LinkedHashSet<>();
    lowest.ifPresent(point -> starts.add(point.theta()));
    // An end may lie in a piece of its own, which then shows as a rise on the way there.
    for (double[] theta : Ends.points(intervals)) {
      double[] middle =
          model
              .space()
              .clip(Vectors.between(lowest.map(Evaluation::theta).orElse(theta), theta, 0.5));
      double[] heights = model.largest(new double[][] {middle, theta});
      if (heights[0] >= heights[1]) {
        starts.add(theta);
      }
    }
    // An interval may end in a piece that fits worse than one lying between it and the lowest.
    for (End end : intervals) {
      end.history().stream()
          .filter(point -> point.height() <= low)
          .max(Comparator.comparingDouble(Evaluation::objective))
          .ifPresent(point -> starts.add(point.theta()));
    }
    Strategy quick =
        strategy.using(Strategy.Algorithm.DIRECT).scaled(0).startingFrom(List.copyOf(starts));
    // A curved target may be level at the best fit, so that no slope leads from there to its ends.
    boolean curved = targets.stream().anyMatch(target -> target.direction().isEmpty());
    IdentifiedSet set =
        estimate(model, targets, quick, curved ? Ends.points(intervals) : List.of());
    return Ends.any(set.ends(), End.Status.LIMIT) ? NONE : set;
  }

  /**
   * Runs a search for intervals. An empty one is a strong verdict, so the best fit is then looked
   * for as {@link #estimate} would, and if it is better than any that was seen the search is
   * repeated.
   */
  public static List<End> unlessFound(
      Function<Strategy, List<End>> search, Model model, Strategy strategy) {
    List<End> ends = search.apply(strategy);
    if (!Ends.any(ends, End.Status.EMPTY)) {
      return ends;
    }
    double seen = Ends.lowest(ends).map(Evaluation::height).orElse(Double.POSITIVE_INFINITY);
    try {
      return Ends.lowest(bestFits(model, strategy))
          .filter(point -> Math.max(0, point.height()) < seen - MinimaSearch.AS_LOW)
          .map(point -> search.apply(strategy.alsoFrom(List.of(point.theta()))))
          .orElse(ends);
    } catch (Workers.OutOfTime e) {
      return ends;
    }
  }

  /** Returns the set's ends for the first parameter, whose feasible points fit best. */
  public static List<End> bestFits(Model model, Strategy strategy) {
    Objective first = Objective.linear(Vectors.unit(model.space().dimension(), 0));
    return estimate(model, List.of(first), strategy.using(Strategy.Algorithm.DIRECT)).ends();
  }

  /**
   * Estimates the set; there are no ends when the moments are undefined wherever they were tried.
   */
  public static IdentifiedSet estimate(Model model, List<Objective> targets, Strategy strategy) {
    return estimate(model, targets, strategy, List.of());
  }

  /** Also starts from where some points descend to, even if that is in a piece already known. */
  private static IdentifiedSet estimate(
      Model model, List<Objective> targets, Strategy strategy, List<double[]> outside) {
    if (model.hasSteps()) {
      return ofSteps(model, targets, strategy);
    }
    MinimaSearch search = strategy.minimaSearch(model.fitting(), model.workers());
    List<StartPoint> minima = search.exploreFrom(strategy.starts());
    Iterate.Program fit = Programs.fit(model);
    Stream<double[]> low =
        minima.stream()
            .filter(minimum -> minimum.height() < Math.max(0, minima.get(0).height()) + 1)
            .map(StartPoint::theta);
    List<StartPoint> floors =
        Stream.concat(low, outside.stream())
            .flatMap(
                theta ->
                    LocalSolver.minimize(fit, model.space(), theta, Effort.EXACT.until(0)).stream())
            .map(Programs::startPoint)
            .toList();
    if (floors.isEmpty()) {
      return NONE;
    }
    double misfit = Math.max(0, Collections.min(floors, StartPoint.LOWEST_FIRST).height());
    List<double[]> best =
        floors.stream()
            .filter(floor -> floor.height() <= tied(misfit))
            .map(StartPoint::theta)
            .toList();
    return new IdentifiedSet(
        misfit < tied(0) ? 0 : misfit, endsAt(misfit, model, targets, strategy.startingFrom(best)));
  }

  /** Returns the height that counts as fitting best; equalities leave no other room. */
  public static double tied(double misfit) {
    return misfit + Tolerance.IMMATERIAL * (1 + misfit);
  }

  /** Returns the shape of the bound under which the best fits lie. */
  public static BoundShape shapeAt(double misfit) {
    return new BoundShape(tied(misfit), tied(misfit) + 1);
  }

  /**
   * Estimates the set where no solver can find the best fit. The search for an empty set's ends
   * finds it instead, and a search at that level may find a better one still.
   */
  private static IdentifiedSet ofSteps(Model model, List<Objective> targets, Strategy strategy) {
    double misfit = 0;
    List<double[]> starts = strategy.starts();
    for (int pass = 0; ; pass++) {
      List<End> ends = endsAt(misfit, model, targets, strategy.startingFrom(starts));
      Optional<Evaluation> lowest = Ends.lowest(ends);
      if (lowest.isEmpty()) {
        return NONE;
      }
      double least = Math.max(0, lowest.get().height());
      boolean same = least <= tied(misfit) && misfit <= tied(least);
      if (same || pass == MOST_PASSES || Ends.any(ends, End.Status.LIMIT)) {
        return new IdentifiedSet(misfit, ends);
      }
      misfit = least;
      starts = List.of(lowest.get().theta());
    }
  }

  private static List<End> endsAt(
      double misfit, Model model, List<Objective> targets, Strategy strategy) {
    return Ends.under(tied(misfit), model, targets, shapeAt(misfit), strategy);
  }
}
