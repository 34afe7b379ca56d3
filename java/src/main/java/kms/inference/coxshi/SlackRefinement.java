package kms.inference.coxshi;

import java.util.List;
import java.util.Optional;
import kms.inference.linear.Elimination;
import kms.inference.linear.Elimination.Combination;
import kms.inference.linear.LinearHypothesis;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.tasks.Tasks;

/**
 * Measures, where there is one degree of freedom, how far the other inequalities are from active.
 */
final class SlackRefinement {
  /** Comparisons spent on eliminating δ, which take under a second. */
  private static final long EFFORT = 100_000_000;

  /**
   * The distance τ.
   *
   * @param angle the denominator of the inequality that sets it, which tells one from another
   * @param row that inequality's first row, which without δ is its only one; −1 if there is none
   */
  record Distance(double tau, double angle, int row) {}

  private final double[][] root;
  private final List<Combination> inequalities;
  private final double[] lengths;

  private SlackRefinement(double[][] root, List<Combination> inequalities) {
    this.root = root;
    this.inequalities = inequalities;
    lengths = inequalities.stream().mapToDouble(each -> Vectors.norm(each.of(root))).toArray();
  }

  /** Returns nothing when eliminating δ leaves too many inequalities. */
  static Optional<SlackRefinement> of(LinearHypothesis hypothesis, Tasks tasks) {
    return Elimination.vertices(hypothesis.nuisance(), EFFORT, tasks)
        .map(vertices -> new SlackRefinement(hypothesis.root(), vertices));
  }

  /** Returns τ at a solution with one degree of freedom. */
  Distance at(double[] rowSlack) {
    double[] slack = inequalities.stream().mapToDouble(each -> each.of(rowSlack)).toArray();
    int active = -1;
    for (int i = 0; i < slack.length; i++) {
      boolean random = lengths[i] > Tolerance.MARGIN;
      if (random && (active < 0 || slack[i] / lengths[i] < slack[active] / lengths[active])) {
        active = i;
      }
    }
    if (active < 0) {
      return new Distance(0, 0, -1);
    }
    double[] normal = Vectors.normalised(inequalities.get(active).of(root));
    double[] along = Vectors.product(root, normal);
    Distance least = new Distance(Double.POSITIVE_INFINITY, 0, -1);
    for (int i = 0; i < slack.length; i++) {
      double angle = lengths[i] - inequalities.get(i).of(along);
      double tau = slack[i] < Tolerance.MARGIN ? 0 : slack[i] / angle;
      if (angle > Tolerance.MARGIN && tau < least.tau()) {
        least = new Distance(tau, angle, inequalities.get(i).rows()[0]);
      }
    }
    return least;
  }
}
