package kms.sample;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import kms.lp.Vectors;
import kms.tasks.Tasks;

/**
 * Factors a correlation matrix that may be singular, or indefinite by rounding. Hipparchus's
 * decompositions cannot be interrupted, and its eigenvectors of 1,200 moments held up Ctrl-C for
 * nearly a minute.
 */
public final class Cholesky {
  /** A variance that the factors leave unexplained is rounding below this. */
  private static final double NEGLIGIBLE = 1e-12;

  /**
   * The pivot is the first variance to reach this share of the largest. Taking the largest itself
   * would let rounding break ties, and so change the draws with the moments' units.
   */
  private static final double PIVOT_SHARE = 0.61;

  private Cholesky() {}

  /** Factors the correlations of a covariance matrix, which no change of units alters. */
  public static double[][] ofCorrelations(double[][] covariance, Tasks tasks) {
    double[][] correlation = new double[covariance.length][covariance.length];
    for (int i = 0; i < correlation.length; i++) {
      for (int j = 0; j <= i; j++) {
        double scale = Math.sqrt(covariance[i][i]) * Math.sqrt(covariance[j][j]);
        correlation[i][j] = scale > 0 ? covariance[i][j] / scale : 0;
        correlation[j][i] = correlation[i][j];
      }
    }
    return factors(correlation, tasks);
  }

  /** Returns vectors, as many as the matrix has rank, whose outer products add up to it. */
  public static double[][] factors(double[][] correlation, Tasks tasks) {
    double[] left = new double[correlation.length];
    Arrays.setAll(left, j -> correlation[j][j]);
    List<double[]> factors = new ArrayList<>();
    for (double most = Vectors.max(left); most > NEGLIGIBLE; most = Vectors.max(left)) {
      tasks.check();
      int pivot = 0;
      while (left[pivot] < PIVOT_SHARE * most) {
        pivot++;
      }
      double[] factor = correlation[pivot].clone();
      for (double[] earlier : factors) {
        Vectors.addTo(factor, -earlier[pivot], earlier);
      }
      double root = Math.sqrt(left[pivot]);
      for (int j = 0; j < factor.length; j++) {
        // No factor may explain more variance than is left, as rounding could make it do.
        double limit = Math.sqrt(left[j]);
        factor[j] = j == pivot ? root : Math.max(-limit, Math.min(limit, factor[j] / root));
        left[j] = Math.max(0, left[j] - factor[j] * factor[j]);
      }
      factors.add(factor);
    }
    return factors.toArray(double[][]::new);
  }
}
