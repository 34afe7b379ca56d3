package kms.search.eam;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Search;
import kms.search.SearchAlgorithm;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.global.MultiStart;
import kms.space.Polytope;

/** Evaluate, approximate, maximise: solves each problem with few evaluations of its bound. */
public record EamAlgorithm(EamSettings tuning) implements SearchAlgorithm {
  @Override
  public void solve(Search search) {
    List<EvaluationLog> logs = search.logs();
    MultiStart direct = new MultiStart(search);
    List<double[]> points = new ArrayList<>(search.starts());
    direct.minima().forEach(minimum -> points.add(minimum.theta()));
    search.forEach(i -> solve(search, i, points));

    double[] alone = logs.stream().mapToDouble(EvaluationLog::bestValue).toArray();
    List<Boolean> settled = logs.stream().map(EvaluationLog::isConverged).toList();
    logs.forEach(log -> log.setConverged(false)); // in case time runs out in what follows
    direct.tryJumps();

    // An end must not be called empty, or stop short, of a point that another end has reached.
    List<double[]> reached =
        logs.stream().flatMap(log -> log.best().stream()).map(Evaluation::theta).toList();
    search.forEach(
        i -> {
          EvaluationLog log = logs.get(i);
          double before = log.bestValue();
          reached.stream()
              .filter(theta -> log.problem().objective().value(theta) > before)
              .forEach(log::evaluate);
          double gain = log.bestValue() - alone[i];
          if (settled.get(i) && gain > search.settings().tolerance() * log.feasibleRange()) {
            solve(search, i, List.of());
          } else {
            log.setConverged(settled.get(i));
          }
        });
  }

  private void solve(Search search, int i, List<double[]> starts) {
    EvaluationLog log = search.logs().get(i);
    SplittableRandom random = Workers.stream(search.settings().seed(), 2, i);
    log.setConverged(
        maximize(new EamState(log, random, search.workers()), starts, search.settings()));
    search.workers().report((i + 1.0) / search.logs().size());
  }

  /**
   * Searches for one end, from some starts and the log's earlier evaluations. The limit on
   * iterations holds for the search for a feasible point and for the ascent, each on its own.
   *
   * @return false when the search stopped at that limit
   */
  boolean maximize(EamState state, List<double[]> starts, SearchSettings settings) {
    EvaluationLog log = state.log;
    Polytope space = log.problem().space();
    starts.forEach(start -> state.evaluate(space.nearest(start)));
    if (log.isAtEdge()) {
      return true;
    }
    int size = tuning.initialPoints() > 0 ? tuning.initialPoints() : 10 * space.dimension() + 1;
    Arrays.stream(state.startSelector.design(size)).forEach(state::evaluate);
    return FeasibleSearch.find(state, tuning.starts(), settings.maxIterations())
        && (log.best().isEmpty()
            || new Ascent(state, tuning, settings.tolerance()).run(settings.maxIterations()));
  }
}
