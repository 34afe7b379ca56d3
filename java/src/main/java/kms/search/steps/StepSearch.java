package kms.search.steps;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Heuristic;
import kms.search.Point;
import kms.search.Problem;
import kms.search.Search;
import kms.search.SearchAlgorithm;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.global.MultiStart;

/**
 * Finds the ends of a set whose edge is a dust of small pieces. Each end climbs by the smoothed
 * slopes from every low point of the rows, and then evolves its near misses until a long run of
 * points brings nothing. Every end sees every point, and where a {@link Forecast} of the rows can
 * be learnt, most points take no call. It runs on one thread, since the rows are a closure's, which
 * serves one at a time. With one parameter, a {@link LineSearch} does most of this.
 *
 * <p>Hipparchus's CMA-ES and BOBYQA converge on one piece, and with as many calls fall several
 * times as far short; see docs/solvers.md.
 *
 * @param fits points known to fit well, which need not lie in the problems' space
 * @param coarseness from 0 to 1; the finer the steps, the less there is to gain after the climb
 * @param raggedBound whether the draws have steps too. Only then does looking for islands pay
 */
public record StepSearch(List<double[]> fits, double coarseness, boolean raggedBound)
    implements SearchAlgorithm {
  /** The search for low points has this size at an effort of 1, on the smooth search's scale. */
  private static final double EXPLORATION = 0.5;

  @Override
  public void solve(Search search) {
    List<EvaluationLog> logs = search.logs();
    SearchSettings settings = search.settings();
    Workers workers = search.workers();
    Problem first = search.first();
    Forecast forecast = new Forecast(first, workers);
    SlopeCache slopes = new SlopeCache(forecast);
    SearchSettings patience = settings.withEffort(settings.effort() * coarseness * coarseness);
    boolean isLine = first.space().dimension() == 1;
    List<Breeder> breeders = new ArrayList<>();
    List<Evolution> ends = new ArrayList<>();
    List<IslandSearch> islands = new ArrayList<>();
    List<LineSearch> lines = new ArrayList<>();
    for (int i = 0; i < logs.size(); i++) {
      SplittableRandom random = Workers.stream(settings.seed(), 5, i);
      breeders.add(new Breeder(logs.get(i), forecast, slopes, breeders, random));
      ends.add(new Evolution(breeders.get(i), patience, ends));
      if (isLine) {
        lines.add(new LineSearch(breeders.get(i), settings, raggedBound));
      } else if (raggedBound && settings.effort() > 0 && Heuristic.ISLANDS.isUsed()) {
        islands.add(new IslandSearch(breeders.get(i), ends.get(i).patience()));
      }
    }
    List<Trial> origins = new ArrayList<>();
    Consumer<double[]> introduce =
        theta -> {
          Point point = breeders.get(0).introduce(theta, false);
          if (point.isDefined()) {
            origins.add(Trial.of(point));
          }
        };
    // These come first, so that there is an answer if time runs out.
    Stream.concat(search.starts().stream(), fits.stream()).forEach(introduce);
    if (settings.effort() > 0 && (!isLine || origins.isEmpty())) {
      // The scatter grows with the square of its size, and the evolution with the root of effort.
      double size = EXPLORATION * Math.pow(settings.effort(), 0.25);
      int descents = first.constraints().affordable(settings.effort());
      new WideDescent(first.space(), first.constraints(), workers)
          .minima(search.starts(), size, descents, Workers.stream(settings.seed(), 0))
          .forEach(minimum -> introduce.accept(minimum.theta()));
    }
    if (coarseness < 1) {
      // Fine steps are searched as if smooth, and the evolution only takes the last stretch.
      List<EvaluationLog> own = logs.stream().map(log -> new EvaluationLog(log.problem())).toList();
      List<double[]> from = origins.stream().map(Trial::theta).toList();
      new MultiStart(new Search(own, from, settings.withEffort(0), workers)).direct();
      own.forEach(log -> log.end().map(Evaluation::theta).ifPresent(introduce));
    }
    workers.report(0.1);
    origins.sort(Comparator.comparingDouble(origin -> origin.excess(0)));
    lines.forEach(LineSearch::sweep);
    ends.forEach(end -> end.climbFrom(origins));
    IntToDoubleFunction progress =
        i -> Math.min(ends.get(i).progress(), islands.isEmpty() ? 1 : islands.get(i).progress());
    double done = 0;
    for (int round = 0; round < settings.maxIterations() && done < 1; round++) {
      workers.check();
      ends.forEach(Evolution::evolve);
      islands.forEach(IslandSearch::playRound);
      lines.forEach(LineSearch::sweep);
      done = IntStream.range(0, ends.size()).mapToDouble(progress).average().orElseThrow();
      workers.report(0.2 + 0.75 * done);
    }
    for (int i = 0; i < logs.size(); i++) {
      logs.get(i).setConverged(progress.applyAsDouble(i) == 1);
    }
  }
}
