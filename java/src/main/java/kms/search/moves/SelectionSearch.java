package kms.search.moves;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntPredicate;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.EvaluationLog;
import kms.search.Objective;
import kms.search.Point;
import kms.search.Problem;
import kms.search.local.Iterate;
import kms.search.local.LagrangianHessian;
import kms.search.local.LocalOptimum;
import kms.search.local.Programs;
import kms.search.local.StepSubproblem;

/**
 * Chooses which rows to hold at the threshold where the bound jumps. Each one held raises the bound
 * but narrows the set, and the best choice can differ from a local optimum's in several rows at
 * once. A beam search on the linearised rows compares many choices without evaluating the rows
 * again.
 */
public final class SelectionSearch {
  private static final int BEAM = 4;
  private static final int DEPTH = 5;

  /** Rows nearest to the threshold that are considered, which caps the cost when there are many. */
  private static final int MOST_ROWS = 24;

  /** Units over which the linearisation is good enough to rank choices. */
  private static final double RADIUS = 25;

  /**
   * Choices predicted to fall short of the optimum by less than this much bound are still tried.
   */
  public static final double DOUBT = 0.06;

  /**
   * A set of rows to hold.
   *
   * @param level the bound with just those rows at threshold
   * @param gain the predicted rise in the objective, in units of the bound
   * @param binding the held rows that limit that gain
   */
  public record Choice(BitSet held, double level, double gain, BitSet binding) {}

  private final EvaluationLog log;
  private final Problem problem;
  private final LocalOptimum optimum;
  private final Point point;
  private final Objective objective;
  private final BitSet present;
  private final double penalty;

  public SelectionSearch(EvaluationLog log, LocalOptimum optimum) {
    this.log = log;
    problem = log.problem();
    this.optimum = optimum;
    point = problem.constraints().at(optimum.theta());
    objective = Objective.linear(problem.objective().gradient(optimum.theta()));
    present = optimum.at().reached();
    penalty = 10 + 3 * optimum.price() / optimum.perUnit();
  }

  /** Returns the choices that may beat the optimum, best first. */
  public List<Choice> promising(double effort) {
    Choice root = predict(present, optimum.level()).orElse(null);
    if (root == null) {
      return List.of();
    }
    List<Integer> rows = reachableRows(root);
    double[] jumps = new double[point.rows().length];
    for (int j : rows) {
      jumps[j] = Math.abs(log.boundWith(point, flipped(present, j)) - optimum.level());
    }
    Set<BitSet> seen = new HashSet<>(Set.of(present));
    List<Choice> found = new ArrayList<>();
    List<Choice> beam = List.of(root);
    for (int depth = 0; depth < DEPTH; depth++) {
      List<Choice> children = new ArrayList<>();
      for (Choice parent : beam) {
        for (int j : rows) {
          // Releasing a row that is not in the way could only lower the bound.
          boolean adding = !parent.held().get(j);
          BitSet held = flipped(parent.held(), j);
          if ((adding || parent.binding().get(j)) && seen.add(held)) {
            predict(held, parent.level() + (adding ? jumps[j] : -jumps[j]))
                .ifPresent(children::add);
          }
        }
      }
      // Jumps do not quite add up, so the survivors get the bound of their own rows.
      beam =
          best(children, BEAM).stream()
              .flatMap(c -> predict(c.held(), log.boundWith(point, c.held())).stream())
              .toList();
      found.addAll(beam);
    }
    found.removeIf(choice -> choice.gain() < Math.min(0, root.gain()) - DOUBT);
    return best(found, Math.min(2 * BEAM, problem.constraints().affordable(effort) / 4 + 1));
  }

  private static List<Choice> best(List<Choice> choices, int count) {
    return choices.stream()
        .sorted(Comparator.comparingDouble(choice -> -choice.gain()))
        .limit(count)
        .toList();
  }

  /**
   * Returns the rows now at their thresholds, and those that could be brought there and still gain.
   */
  private List<Integer> reachableRows(Choice root) {
    Bound.Level level = optimum.at().level();
    double hopeful = optimum.level() + 2 * BoundShape.ROUGHNESS;
    IntPredicate gains =
        j ->
            predict(flipped(new BitSet(), j), hopeful)
                .filter(choice -> choice.gain() > root.gain())
                .isPresent();
    return Vectors.ranked(
            level.switching().stream(), j -> Math.abs(point.rows()[j] - level.thresholds()[j]))
        .stream()
        .limit(MOST_ROWS)
        .filter(j -> present.get(j) || gains.test(j))
        .toList();
  }

  private Optional<Choice> predict(BitSet held, double level) {
    double[] units = optimum.units();
    Iterate sample =
        Programs.underLevel(point, objective, optimum.at().level().frozenAt(level), held);
    Iterate.Slopes slopes = sample.slopes().get();
    LagrangianHessian flat = new LagrangianHessian(units, 10 * RADIUS);
    StepSubproblem.Step step =
        new StepSubproblem(
                sample, slopes, 1 / optimum.perUnit(), flat, problem.space(), units, RADIUS)
            .solve(sample.rows(), penalty)
            .orElse(null);
    if (step == null) {
      return Optional.empty();
    }
    double gain =
        objective.value(step.theta())
            + sample.cost()
            - penalty * optimum.perUnit() * sample.violation(step.rows());
    double price = Math.max(optimum.price(), optimum.perUnit() / 10);
    return Optional.of(
        new Choice(held, level, gain / price, Programs.bindingHolds(held, step.multipliers())));
  }

  private static BitSet flipped(BitSet rows, int row) {
    BitSet out = (BitSet) rows.clone();
    out.flip(row);
    return out;
  }
}
