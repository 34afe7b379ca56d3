package kms.inference.coxshi;

import java.util.Arrays;
import java.util.Optional;
import kms.critical.Layout;
import kms.inference.linear.Standardised;
import kms.lp.Vectors;
import org.hipparchus.linear.DecompositionSolver;
import org.hipparchus.linear.LUDecomposition;
import org.hipparchus.linear.MatrixUtils;

/**
 * The whole vector's test with its active rows held fixed, which makes its parts smooth in y and in
 * the covariance. A row's activity is its excess over what the other active rows predict for it:
 * minus its slack while it is inactive, and of its multiplier's sign once it is active. One thread
 * uses it.
 */
final class Face {
  /**
   * The parts at one y.
   *
   * @param root the square root of the statistic
   */
  record Values(double root, double[] activity) {}

  private final Layout layout;
  private final int[] basis;

  /**
   * The last covariance, each basis row's correlation with every row, and the inverse among them.
   */
  private double[][] covariance;

  private double[][] correlation;
  private Optional<double[][]> inverse;

  /** Fixes some independent rows. */
  Face(Layout layout, int[] basis) {
    this.layout = layout;
    this.basis = basis;
  }

  int[] basis() {
    return basis;
  }

  /** Evaluates the parts; they are NaN if the rows are no longer independent. */
  Values at(double[] y, double[][] moments) {
    double[] activity = y.clone();
    if (basis.length == 0) {
      return new Values(0, activity);
    }
    prepare(moments);
    if (inverse.isEmpty()) {
      return new Values(Double.NaN, Vectors.times(Double.NaN, y));
    }
    double[] active = among(y);
    double[] multipliers = new double[basis.length];
    for (int i = 0; i < basis.length; i++) {
      multipliers[i] = Vectors.dot(inverse.get()[i], active);
      Vectors.addTo(activity, -multipliers[i], correlation[i]);
    }
    for (int i = 0; i < basis.length; i++) {
      activity[basis[i]] = multipliers[i] / inverse.get()[i][i];
    }
    return new Values(Math.sqrt(Math.max(0, Vectors.dot(multipliers, active))), activity);
  }

  private void prepare(double[][] moments) {
    if (moments == covariance) {
      return;
    }
    covariance = moments;
    double[] scale = Standardised.scale(covariance, layout);
    correlation = new double[basis.length][];
    for (int i = 0; i < basis.length; i++) {
      int row = basis[i];
      double[] with =
          layout.expand(layout.signOf(row) * scale[row], covariance[layout.momentOf(row)]);
      Arrays.setAll(with, j -> with[j] * scale[j]);
      correlation[i] = with;
    }
    double[][] square = Arrays.stream(correlation).map(this::among).toArray(double[][]::new);
    inverse =
        Optional.of(
                new LUDecomposition(MatrixUtils.createRealMatrix(square), Double.MIN_NORMAL)
                    .getSolver())
            .filter(DecompositionSolver::isNonSingular)
            .map(solver -> solver.getInverse().getData());
  }

  private double[] among(double[] byRow) {
    return Vectors.of(basis.length, i -> byRow[basis[i]]);
  }
}
