package kms.inference.diagnosis;

import java.util.Optional;
import kms.critical.Layout;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.inference.sensitivity.EndSensitivity;
import kms.lp.QuadraticProgram;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.sample.Influence;
import kms.search.Objective;

/**
 * The combination of moments that sets an end, in the linearised model. Where the moments are
 * nearly collinear it has far less noise than any one of them, which a test of the largest cannot
 * use: docs/method.md, Ends that say little.
 *
 * @param weights each moment's in the combination
 * @param value the objective at which the combination's own t-test would put the end
 */
public record Collinearity(double[] weights, double value) {
  /**
   * Moments are nearly collinear when their combination has this share of independent ones' noise.
   */
  private static final double COLLINEAR = 0.6;

  /**
   * Returns the combination if the moments in it are nearly collinear.
   *
   * @param level the height that the rows may reach
   * @param quantile the critical value of a single t-test
   */
  public static Optional<Collinearity> at(
      Model model, MomentPoint point, Objective objective, double level, double quantile) {
    double[] prices =
        new EndSensitivity(model, objective, point, level)
            .ignoringSpace()
            .map(QuadraticProgram.Solution::multipliers)
            .orElse(null);
    if (prices == null) {
      return Optional.empty();
    }
    Layout layout = model.layout();
    double[] weights = new double[layout.moments()];
    for (int row = 0; row < layout.rows(); row++) {
      weights[layout.momentOf(row)] += point.isExact(row) ? 0 : layout.signOf(row) * prices[row];
    }
    double noise = sdOf(weights, point.reading());
    double value =
        objective.value(point.theta()) + quantile * noise - Vectors.dot(prices, point.rows());
    return Optional.of(new Collinearity(weights, value))
        .filter(found -> noise < COLLINEAR * Vectors.norm(weights));
  }

  private static double sdOf(double[] weights, Moments.Reading reading) {
    Optional<Influence> known = reading.influence();
    return known.isPresent()
        ? known.get().sdOf(weights)
        : Math.sqrt(
            Math.max(0, Vectors.dot(weights, Vectors.product(reading.covariance(), weights))));
  }
}
