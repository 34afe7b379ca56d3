package kms.search.eam;

import java.util.stream.IntStream;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import org.hipparchus.linear.Array2DRowRealMatrix;
import org.hipparchus.linear.ArrayRealVector;
import org.hipparchus.linear.CholeskyDecomposition;
import org.hipparchus.linear.DecompositionSolver;
import org.hipparchus.linear.RealMatrix;

/** Ordinary kriging: a constant mean and a variance, both estimated, under a given kernel. */
final class Kriging {

  /** The surrogate at one point. The error is that of a new evaluation, raggedness included. */
  record Prediction(double value, double error, double[] valueSlope, double[] errorSlope) {}

  private final double[][] points;
  private final Kernel kernel;
  private final double[][] correlations;
  private final DecompositionSolver solver;
  private final double logDeterminant;

  /** R⁻¹1, and its sum. */
  private final double[] meanWeights;

  private final double meanPrecision;

  /** R⁻¹(y − mean). */
  private final double[] weights;

  private final double mean;
  private final double variance;

  Kriging(double[][] points, double[] values, Kernel kernel) {
    this.points = points;
    // The nugget keeps the matrix positive definite even when points coincide.
    this.kernel = new Kernel(kernel.rates(), Math.max(Tolerance.NEGLIGIBLE, kernel.nugget()));
    correlations = this.kernel.matrix(points);
    CholeskyDecomposition cholesky =
        new CholeskyDecomposition(new Array2DRowRealMatrix(correlations, false), 0, 0);
    solver = cholesky.getSolver();
    RealMatrix factor = cholesky.getLT();
    logDeterminant =
        IntStream.range(0, points.length)
            .mapToDouble(i -> 2 * Math.log(factor.getEntry(i, i)))
            .sum();
    double[] ones = Vectors.of(points.length, i -> 1);
    meanWeights = solve(ones);
    meanPrecision = Vectors.dot(ones, meanWeights);
    // Measuring from one of the values makes a constant come out exactly.
    mean =
        values[0]
            + Vectors.dot(meanWeights, Vectors.plus(values, -values[0], ones)) / meanPrecision;
    double[] residuals = Vectors.plus(values, -mean, ones);
    weights = solve(residuals);
    variance = Math.max(0, Vectors.dot(residuals, weights) / points.length);
  }

  Prediction at(double[] theta) {
    double[] near = Vectors.of(points.length, i -> kernel.correlation(theta, points[i]));
    double[] solved = solve(near);
    double unexplained = 1 - Vectors.dot(meanWeights, near);
    double share = 1 - Vectors.dot(near, solved) + unexplained * unexplained / meanPrecision;
    double error = Math.sqrt(variance * (Math.max(0, share) + kernel.nugget()));
    double errorPerShare = share > 0 && error > 0 ? variance / (2 * error) : 0;
    double[] valueSlope = new double[theta.length];
    double[] errorSlope = new double[theta.length];
    double[] rates = kernel.rates();
    for (int i = 0; i < points.length; i++) {
      double errorWeight =
          -2 * errorPerShare * (solved[i] + unexplained * meanWeights[i] / meanPrecision);
      for (int k = 0; k < theta.length; k++) {
        double slope = -2 * (theta[k] - points[i][k]) * rates[k] * rates[k] * near[i];
        valueSlope[k] += weights[i] * slope;
        errorSlope[k] += errorWeight * slope;
      }
    }
    return new Prediction(mean + Vectors.dot(weights, near), error, valueSlope, errorSlope);
  }

  /** Returns −2 log likelihood, up to a constant, at the best mean and variance. */
  double deviance() {
    return points.length * Math.log(variance) + logDeterminant;
  }

  /** Returns the deviance's derivatives in the log of each rate, and last of the nugget. */
  double[] devianceSlope() {
    double[] rates = kernel.rates();
    double[][] inverse = solver.getInverse().getData();
    double[] slope = new double[rates.length + 1];
    for (int i = 0; i < points.length; i++) {
      slope[rates.length] += kernel.nugget() * (inverse[i][i] - weights[i] * weights[i] / variance);
      for (int j = 0; j < i; j++) {
        double pull = (inverse[i][j] - weights[i] * weights[j] / variance) * correlations[i][j];
        for (int k = 0; k < rates.length; k++) {
          double gap = (points[i][k] - points[j][k]) * rates[k];
          slope[k] -= 4 * pull * gap * gap;
        }
      }
    }
    return slope;
  }

  private double[] solve(double[] b) {
    return solver.solve(new ArrayRealVector(b, false)).toArray();
  }
}
