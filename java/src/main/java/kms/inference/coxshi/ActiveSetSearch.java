package kms.inference.coxshi;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.inference.Model;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Problem;
import kms.search.SearchAlgorithm;
import kms.search.SearchSettings;
import kms.search.local.Effort;
import kms.search.local.LocalAscent;
import kms.search.local.LocalSolver;
import kms.search.local.Programs;

/**
 * Carries an end on to the best set of active rows. Each set has its own degrees of freedom and its
 * own farthest point, often where a row is only just active. The general search ranks such sets on
 * linearised rows, which says little about √T; this solves a smooth program for each, best first.
 */
final class ActiveSetSearch {

  /** Of the inactive rows, this many of the nearest are tried at each set. */
  private static final int NEAREST = 12;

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
          i ->
              logs.get(i)
                  .setConverged(
                      new ActiveSetSearch(model, logs.get(i)).run(search.settings())
                          && converged.get(i)));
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
    // The search ends once this many sets in a row have no better neighbour.
    int patience = (int) Math.ceil(NEAREST * settings.effort() / 2);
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
    List<Integer> held =
        Vectors.ranked(
            Arrays.stream(from.basis()).filter(point::switches), j -> -point.activity(j));
    for (int row : held) {
      solve(point, point.independent(held.stream().filter(j -> j != row).toList()));
    }
    IntStream inactive =
        IntStream.range(0, model.layout().rows())
            .filter(j -> point.switches(j) && !held.contains(j));
    List<Integer> nearest = Vectors.ranked(inactive, j -> -point.activity(j));
    for (int row : nearest.subList(0, Math.min(NEAREST, nearest.size()))) {
      solve(point, point.independent(Stream.concat(Stream.of(row), held.stream()).toList()));
    }
  }

  private void solve(TestedPoint start, int[] basis) {
    BitSet held = start.activities(basis);
    if (basis.length == 0 || !tried.add(held)) {
      return;
    }
    Face face = new Face(model.layout(), basis);
    FaceProgram program =
        new FaceProgram(
            model, problem.objective(), face, log.boundWith(start, held), start.covariance());
    Optional<Optimum> found = optimum(program, start.theta(), basis, Effort.ROUGH);
    found.ifPresent(open::add);
    found
        .filter(rough -> rough.value() > log.bestValue())
        .flatMap(rough -> optimum(program, rough.theta(), basis, Effort.EXACT))
        .filter(fine -> fine.value() > log.bestValue() && !log.evaluate(fine.theta()).feasible())
        // The refinement lowers the bound for one row, and the solver may stop just outside.
        .ifPresent(fine -> new LocalAscent(log, fine.theta(), held).run(Effort.ROUGH));
  }

  private Optional<Optimum> optimum(
      FaceProgram program, double[] from, int[] basis, Effort effort) {
    return LocalSolver.minimize(program, problem.space(), from, effort)
        .filter(result -> result.iterate().violation() <= Programs.FORGIVEN)
        .map(result -> new Optimum(result.theta(), -result.iterate().cost(), basis));
  }
}
