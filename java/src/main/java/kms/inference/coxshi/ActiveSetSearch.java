package kms.inference.coxshi;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.stream.IntStream;
import kms.inference.Model;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Problem;
import kms.search.SearchAlgorithm;
import kms.search.SearchSettings;
import kms.search.local.Effort;
import kms.search.local.LocalAscent;
import kms.search.local.LocalSolver;

/**
 * Carries an end on to the best set of active rows. Each set has its own degrees of freedom and its
 * own farthest point, often where a row is only just active. The general search ranks such sets on
 * linearised rows, which says little about √T; this solves a smooth program for each, best first.
 */
final class ActiveSetSearch {
  /** The search ends once this many sets in a row, times the effort, have no better neighbour. */
  private static final int PATIENCE = 2;

  /** Of the inactive rows, this many of the nearest are tried at each set. */
  private static final int NEAREST = 12;

  /** Enough to compare sets; one that beats the end is then solved in full. */
  private static final Effort ROUGH = Effort.of(1, 1e-3, 40);

  private static final Effort FINE = Effort.of(0.1, 1e-9, 60);

  /** A rough solution that misses its rows by more than this has found no room for them. */
  private static final double SOLVED = 0.02;

  /** The farthest point at which some independent rows are the active ones. */
  private record Optimum(double[] theta, double value, int[] basis) {}

  private final Model model;
  private final EvaluationLog log;
  private final Problem problem;
  private final Set<BitSet> tried = new HashSet<>();
  private final PriorityQueue<Optimum> open =
      new PriorityQueue<>(Comparator.comparingDouble(optimum -> -optimum.value()));

  private ActiveSetSearch(Model model, EvaluationLog log) {
    this.model = model;
    this.log = log;
    problem = log.problem();
  }

  /** Returns an algorithm that runs another, and then this search from each of its ends. */
  static SearchAlgorithm after(SearchAlgorithm first, Model model) {
    return search -> {
      List<EvaluationLog> logs = search.logs();
      first.solve(search);
      List<Boolean> converged = logs.stream().map(EvaluationLog::isConverged).toList();
      logs.forEach(log -> log.setConverged(false));
      search.forEach(
          i -> {
            boolean settled = new ActiveSetSearch(model, logs.get(i)).run(search.settings());
            logs.get(i).setConverged(settled && converged.get(i));
          });
    };
  }

  /** Returns whether it stopped for want of gains. */
  private boolean run(SearchSettings settings) {
    Optional<Evaluation> start = log.end();
    if (start.isEmpty() || log.isAtEdge()) {
      return true;
    }
    TestedPoint first = tested(start.get().theta());
    solve(first, first.basis());
    if (open.isEmpty()) {
      open.add(new Optimum(first.theta(), log.bestValue(), first.basis()));
    }
    int patience = (int) Math.ceil(PATIENCE * settings.effort());
    int fruitless = 0;
    for (int round = 0; fruitless < patience && !open.isEmpty() && !log.isAtEdge(); round++) {
      if (round == settings.maxIterations() * patience) {
        return false;
      }
      double before = log.bestValue();
      expand(open.remove());
      double enough = settings.tolerance() * Math.max(0, log.feasibleRange());
      fruitless = log.bestValue() > before + enough ? 0 : fruitless + 1;
    }
    return true;
  }

  private TestedPoint tested(double[] theta) {
    return (TestedPoint) problem.constraints().at(theta);
  }

  /** Tries each set with a row less, or a row more; that displaces one which it depends on. */
  private void expand(Optimum from) {
    TestedPoint point = tested(from.theta());
    List<Integer> held = Arrays.stream(from.basis()).filter(point::switches).boxed().toList();
    for (int row : held) {
      solve(point, point.independent(held.stream().filter(j -> j != row).toList()));
    }
    IntStream.range(0, model.layout().rows())
        .filter(j -> point.switches(j) && !held.contains(j))
        .boxed()
        .sorted(Comparator.comparingDouble(j -> -point.activity(j)))
        .limit(NEAREST)
        .forEachOrdered(
            row -> {
              List<Integer> more = new ArrayList<>(held);
              more.sort(Comparator.comparingDouble(j -> -point.activity(j)));
              more.add(0, row);
              solve(point, point.independent(more));
            });
  }

  private void solve(TestedPoint start, int[] basis) {
    BitSet held = start.activities(basis);
    if (basis.length == 0 || !tried.add(held)) {
      return;
    }
    FaceProgram program =
        new FaceProgram(
            model, problem.objective(), basis, log.boundWith(start, held), start.covariance());
    Optional<Optimum> found = optimum(program, start.theta(), basis, ROUGH);
    found.ifPresent(open::add);
    found
        .filter(rough -> rough.value() > log.bestValue())
        .flatMap(rough -> optimum(program, rough.theta(), basis, FINE))
        .filter(fine -> fine.value() > log.bestValue() && !log.evaluate(fine.theta()).feasible())
        // The refinement lowers the bound for one row, and the solver may stop just outside.
        .ifPresent(fine -> new LocalAscent(log, fine.theta(), held).run(Effort.of(0.02, 1e-7, 25)));
  }

  private Optional<Optimum> optimum(
      FaceProgram program, double[] from, int[] basis, Effort effort) {
    return LocalSolver.minimize(program, problem.space(), from, effort)
        .filter(result -> result.iterate().violation() <= SOLVED)
        .map(result -> new Optimum(result.theta(), -result.iterate().cost(), basis));
  }
}
