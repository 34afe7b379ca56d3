package kms.search;

import java.util.List;
import java.util.function.IntConsumer;

/**
 * Problems that share their space and rows, such as all the ends of a table, and how to search
 * them.
 *
 * @param logs one for each problem
 * @param starts points of the space to try first
 */
public record Search(
    List<EvaluationLog> logs, List<double[]> starts, SearchSettings settings, Workers workers) {
  /** Returns a problem, for what they all share. */
  public Problem first() {
    return logs.get(0).problem();
  }

  /**
   * Takes a step of each log's search, by its index, and then pauses its bound. Other work may
   * share the threads.
   */
  public void forEach(IntConsumer step, Runnable... meanwhile) {
    workers.forEach(
        logs.size() + meanwhile.length,
        i -> {
          if (i < logs.size()) {
            step.accept(i);
            logs.get(i).problem().bound().pause();
          } else {
            meanwhile[i - logs.size()].run();
          }
        });
  }
}
