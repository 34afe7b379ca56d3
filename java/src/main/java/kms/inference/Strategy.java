package kms.inference;

import java.util.List;
import java.util.stream.Stream;
import kms.search.Constraints;
import kms.search.EvaluationLog;
import kms.search.Problem;
import kms.search.Search;
import kms.search.SearchAlgorithm;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.eam.EamAlgorithm;
import kms.search.eam.EamSettings;
import kms.search.global.MinimaSearch;
import kms.search.global.MultiStart;

/**
 * Which search to run, and how.
 *
 * @param starts points of the space to try first
 */
public record Strategy(
    Algorithm algorithm, SearchSettings settings, EamSettings eam, List<double[]> starts) {
  /** The searches on offer. */
  public enum Algorithm {
    AUTO,
    EAM,
    DIRECT,
    /** For starts that are already near the ends. */
    CONTINUATION
  }

  /** Returns the default search. */
  public static Strategy defaults(long seed) {
    return new Strategy(
        Algorithm.AUTO, SearchSettings.defaults(seed), EamSettings.defaults(), List.of());
  }

  /** Returns the same strategy with another algorithm. */
  public Strategy using(Algorithm other) {
    return new Strategy(other, settings, eam, starts);
  }

  /** Returns the same strategy with other points to try first. */
  public Strategy startingFrom(List<double[]> points) {
    return new Strategy(algorithm, settings, eam, points);
  }

  /** Returns the same strategy with some points to try before its own. */
  public Strategy alsoFrom(List<double[]> points) {
    return startingFrom(Stream.concat(points.stream(), starts.stream()).toList());
  }

  /** Returns the same strategy with its effort multiplied. */
  public Strategy scaled(double factor) {
    return new Strategy(algorithm, settings.withEffort(factor * settings.effort()), eam, starts);
  }

  /** Prepares a search for the minima of a problem's rows. */
  public MinimaSearch minimaSearch(Problem rows, Workers workers) {
    return new MinimaSearch(rows, settings.effort(), Workers.stream(settings.seed(), 5), workers);
  }

  /** Solves problems that share their space and rows, for as long as the time allows. */
  public List<EvaluationLog> solve(List<Problem> problems, Workers workers) {
    return fill(problems.stream().map(EvaluationLog::new).toList(), workers);
  }

  /** Does the same with logs that the caller has opened. */
  List<EvaluationLog> fill(List<EvaluationLog> logs, Workers workers) {
    SearchAlgorithm search =
        switch (algorithm) {
          case AUTO -> all -> new MultiStart(all).automatic();
          case DIRECT -> all -> new MultiStart(all).direct();
          case CONTINUATION -> all -> new MultiStart(all).continuation();
          case EAM -> new EamAlgorithm(eam);
        };
    try {
      Constraints rows = logs.get(0).problem().constraints();
      rows.adapt(search).solve(new Search(logs, starts, settings, workers));
    } catch (Workers.OutOfTime e) {
      // The logs hold the best points so far, and the unfinished ends say so.
    }
    return logs;
  }
}
