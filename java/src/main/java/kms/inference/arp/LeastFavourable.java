package kms.inference.arp;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.ToDoubleFunction;
import kms.critical.Calibration;
import kms.inference.linear.Elimination;
import kms.inference.linear.Elimination.Combination;
import kms.inference.linear.LargestViolation;
import kms.inference.linear.LinearHypothesis;
import kms.lp.Vectors;
import kms.tasks.Tasks;

/** The law of a bounded statistic when every moment binds, from draws of N(0, V). */
final class LeastFavourable {
  /** Up to this many vertices, trying each is quicker than a linear program. */
  private static final int FEW_VERTICES = 300;

  /** Comparisons spent on listing them, which take a few milliseconds. */
  private static final long EFFORT = 500_000;

  private final int rows;
  private final double[] sorted;

  LeastFavourable(LinearHypothesis hypothesis, int draws, SplittableRandom random, Tasks tasks) {
    rows = hypothesis.rows();
    ToDoubleFunction<double[]> statistic =
        Elimination.vertices(hypothesis.nuisance(), EFFORT, tasks)
            .filter(vertices -> vertices.size() <= FEW_VERTICES)
            .map(vertices -> byVertices(hypothesis, vertices))
            .orElseGet(() -> byProgram(hypothesis));
    sorted = new double[draws];
    double[] normals = new double[hypothesis.root()[0].length];
    for (int b = 0; b < draws; b++) {
      tasks.check();
      Arrays.setAll(normals, k -> random.nextGaussian());
      sorted[b] = statistic.applyAsDouble(normals);
    }
    Arrays.sort(sorted);
  }

  int draws() {
    return sorted.length;
  }

  static ToDoubleFunction<double[]> byVertices(
      LinearHypothesis hypothesis, List<Combination> vertices) {
    double[] sd = Vectors.of(hypothesis.rows(), j -> hypothesis.isExact(j) ? 0 : 1);
    double[][] loadings =
        vertices.stream()
            .filter(vertex -> vertex.of(sd) > 0)
            .map(vertex -> Vectors.times(1 / vertex.of(sd), vertex.of(hypothesis.root())))
            .toArray(double[][]::new);
    return normals -> Vectors.max(Vectors.product(loadings, normals));
  }

  static ToDoubleFunction<double[]> byProgram(LinearHypothesis hypothesis) {
    LargestViolation program = new LargestViolation(hypothesis.nuisance(), hypothesis::isExact);
    return normals ->
        program
            .solve(Vectors.product(hypothesis.root(), normals), Double.NEGATIVE_INFINITY)
            .value();
  }

  /**
   * Returns the value that the statistic exceeds with a given probability, or 0 if that is more.
   */
  double upperQuantile(double share) {
    int rank = Calibration.rank(1 - share, sorted.length);
    double quantile = Math.max(0, sorted[rank - 1]);
    if (rank < sorted.length) {
      return quantile;
    }
    // The draws do not reach so far. The statistic is at most the largest y_j, whose tail is known.
    double free = Double.POSITIVE_INFINITY;
    return Math.max(quantile, TruncatedNormal.upperQuantile(share / rows, -free, free));
  }
}
