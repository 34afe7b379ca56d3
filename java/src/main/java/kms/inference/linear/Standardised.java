package kms.inference.linear;

import java.util.stream.IntStream;
import kms.critical.Layout;
import kms.lp.Vectors;
import kms.sample.Cholesky;
import kms.tasks.Tasks;

/**
 * The sampling error of a model's rows, each rescaled to variance 1. An equality is two opposite
 * rows, and a dropped moment is none.
 *
 * @param scale what each row of h is multiplied by; 1 for a row without sampling error
 * @param root L, whose product with its transpose is the correlation of the rows
 */
public record Standardised(double[] scale, double[][] root) {
  /** Factors the covariance of the studentised moments. */
  public static Standardised of(double[][] covariance, Layout layout, Tasks tasks) {
    double[] scale = scale(covariance, layout);
    double[] inverseSd = new double[covariance.length];
    for (int row = 0; row < scale.length; row++) {
      int j = layout.momentOf(row);
      inverseSd[j] = scale[row];
    }
    double[][] correlation = new double[covariance.length][covariance.length];
    for (int i = 0; i < covariance.length; i++) {
      for (int j = 0; j < covariance.length; j++) {
        correlation[i][j] = covariance[i][j] * inverseSd[i] * inverseSd[j];
      }
    }
    double[][] factors = Cholesky.factors(correlation, tasks);
    double[][] root = new double[scale.length][factors.length];
    for (int row = 0; row < root.length; row++) {
      for (int k = 0; k < factors.length; k++) {
        root[row][k] = layout.signOf(row) * factors[k][layout.momentOf(row)];
      }
    }
    return new Standardised(scale, root);
  }

  /** Returns the factor that gives each row variance 1, or 1 if it has none. */
  public static double[] scale(double[][] covariance, Layout layout) {
    return IntStream.range(0, layout.rows())
        .map(layout::momentOf)
        .mapToDouble(j -> covariance[j][j] > 0 ? 1 / Math.sqrt(covariance[j][j]) : 1)
        .toArray();
  }

  /** Returns whether a row has no sampling error. */
  public boolean isExact(int row) {
    return Vectors.maxAbs(root[row]) == 0;
  }

  /** Returns y, given a value of h for each row. */
  public double[] rescale(double[] rows) {
    return Vectors.of(scale.length, row -> scale[row] * rows[row]);
  }
}
