package kms.run;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import kms.search.Workers;

/**
 * The loop that owns the way from a doubt back to the search: solve, diagnose, apply every remedy,
 * and solve again. docs/architecture.md, The run loop.
 *
 * @param doubts those of the last solution, which no remedy has removed
 * @param applied the remedies that led to it, in order
 * @param checked whether there was time to diagnose it
 */
public record Run<T extends Solution>(
    T solution, List<Doubt> doubts, List<Remedy.Action> applied, boolean checked) {
  /** One kind of result: intervals, a test, a region. */
  public interface Task<T extends Solution> {
    /** Solves it once. The searches return what they have when time runs out. */
    T solve(Prepared prepared);

    /** Returns the doubts about a solution, given the run that came before it if there was one. */
    default List<Doubt> diagnose(T solution, Optional<Run<T>> before) {
      return List.of();
    }
  }

  /** Runs a task until no doubt has a remedy, or the budget is spent. */
  public static <T extends Solution> Run<T> settle(Task<T> task, Setup setup, Budget budget) {
    Run<T> run = pass(task, Prepared.first(setup), Optional.empty(), List.of(), budget);
    while (run.solution.isFinished() && budget.allowsMoreAfter(run.solution.evaluations())) {
      List<Remedy> remedies =
          run.doubts.stream().flatMap(doubt -> doubt.remedy().stream()).toList();
      if (remedies.isEmpty()) {
        break;
      }
      Plan plan = run.solution.prepared().plan().following(run.solution.starts());
      for (Remedy remedy : remedies) {
        plan = remedy.change().apply(plan);
      }
      List<Remedy.Action> applied = new ArrayList<>(run.applied);
      remedies.stream().map(Remedy::action).distinct().forEach(applied::add);
      try {
        Run<T> next =
            pass(task, run.solution.prepared().next(plan), Optional.of(run), applied, budget);
        // A finished solution with its doubts is worth more than part of a better one.
        if (!next.solution.isFinished() || !next.checked) {
          break;
        }
        run = next;
      } catch (Workers.OutOfTime | OutOfMemoryError e) {
        break;
      }
    }
    budget.allowRest();
    return run;
  }

  private static <T extends Solution> Run<T> pass(
      Task<T> task,
      Prepared prepared,
      Optional<Run<T>> before,
      List<Remedy.Action> applied,
      Budget budget) {
    budget.allowSearch();
    T solution = task.solve(prepared);
    List<Doubt> doubts = new ArrayList<>(prepared.doubts());
    boolean checked = budget.whileTimeLasts(() -> doubts.addAll(task.diagnose(solution, before)));
    return new Run<>(solution, doubts, applied, checked);
  }

  /** Returns how often a remedy has been applied. */
  long times(Remedy.Action action) {
    return applied.stream().filter(action::equals).count();
  }
}
