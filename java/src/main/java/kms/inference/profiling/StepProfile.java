package kms.inference.profiling;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntFunction;
import kms.critical.MomentConstraints;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Objective;
import kms.search.Point;
import kms.search.Problem;
import kms.search.Search;
import kms.search.SearchSettings;
import kms.search.steps.StepSearch;
import kms.space.Polytope;
import org.hipparchus.util.MathArrays;

/**
 * Hands profiling's statistic S to the search for steps. Least squares stalls above the least S
 * there, and the test would reject too often. For a smooth model this does nothing.
 */
public record StepProfile(MomentConstraints model) {

  /** Returns the point of a slice with the least S that a short search from some starts finds. */
  Optional<double[]> lowest(Polytope slice, List<double[]> starts) {
    if (!model.hasSteps() || Vectors.maxAbs(slice.widths()) == 0) {
      return Optional.empty();
    }
    SearchSettings brief = SearchSettings.defaults(0).withEffort(0);
    return search(slice, new double[slice.dimension()], 0, starts, brief)
        .closest()
        .map(Evaluation::theta);
  }

  /**
   * Tests the farthest points at which S is below the critical value of an end. The values that
   * profiling accepts have gaps, and its bracketing stops at the first.
   *
   * @param test tests the value of q · θ at a point, starting from that point
   */
  public void testBeyond(
      Optional<Evaluation> end,
      double[] q,
      SearchSettings settings,
      Function<double[], Optional<Evaluation>> test) {
    if (model.hasSteps() && end.isPresent()) {
      Evaluation last = end.get();
      EvaluationLog log =
          search(model.space(), q, last.level().value(), List.of(last.theta()), settings);
      List<Evaluation> beyond =
          log.history().stream()
              .filter(e -> e.feasible() && (!last.feasible() || e.objective() > last.objective()))
              .sorted(Comparator.comparingDouble(e -> -e.objective()))
              .toList();
      Optional<Evaluation> accepted = Optional.empty();
      for (int i = 0; i < beyond.size() && accepted.isEmpty(); i = 2 * i + 1) {
        accepted = test.apply(beyond.get(i).theta()).filter(Evaluation::feasible);
      }
      // A higher critical value there may admit points farther out still.
      testBeyond(accepted.filter(e -> e.level().value() > last.level().value()), q, settings, test);
    }
  }

  private EvaluationLog search(
      Polytope space, double[] q, double critical, List<double[]> starts, SearchSettings settings) {
    double level = Math.sqrt(critical);
    BoundShape shape = new BoundShape(level, level);
    EvaluationLog log =
        new EvaluationLog(
            new Problem(space, this::withRoot, Bound.constant(level), shape, Objective.linear(q)));
    new StepSearch(List.of(), 1, false)
        .solve(new Search(List.of(log), starts, settings, model.workers()));
    return log;
  }

  /** Returns a point with √S as one more row, which is then the largest. */
  private Point withRoot(double[] theta) {
    Point point = model.at(theta);
    int last = point.rows().length;
    double[] violations =
        Vectors.of(last, j -> point.isExact(j) ? 0 : Math.max(0, point.rows()[j]));
    IntFunction<double[]> slope =
        j ->
            j < last
                ? point.jacobian()[j]
                : Vectors.product(
                    Vectors.transpose(point.jacobian()), Vectors.normalised(violations));
    double[] rows = MathArrays.concatenate(point.rows(), new double[] {Vectors.norm(violations)});
    return Point.of(
        theta, rows, j -> j < last && point.isExact(j), () -> Vectors.matrix(last + 1, slope));
  }
}
