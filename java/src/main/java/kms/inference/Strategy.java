package kms.inference;

import java.util.List;
import kms.search.EvaluationLog;
import kms.search.Problem;
import kms.search.SearchAlgorithm;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.eam.EamAlgorithm;
import kms.search.eam.EamSettings;
import kms.search.global.AutoAlgorithm;
import kms.search.global.ContinuationAlgorithm;
import kms.search.global.DirectAlgorithm;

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

  /** Solves problems that share their space and rows, for as long as the time allows. */
  public List<EvaluationLog> solve(List<Problem> problems, Workers workers) {
    List<EvaluationLog> logs = problems.stream().map(EvaluationLog::new).toList();
    SearchAlgorithm search =
        switch (algorithm) {
          case AUTO -> new AutoAlgorithm();
          case DIRECT -> new DirectAlgorithm();
          case CONTINUATION -> new ContinuationAlgorithm();
          case EAM -> new EamAlgorithm(eam);
        };
    try {
      problems.get(0).constraints().adapt(search).solve(logs, starts, settings, workers);
    } catch (Workers.OutOfTime e) {
      // The logs hold the best points so far, and the unfinished ends say so.
    }
    return logs;
  }
}
