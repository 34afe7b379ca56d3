package kms.inference.diagnosis;

import java.util.Arrays;
import java.util.Optional;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.lp.Vectors;
import kms.model.Moments;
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
    double[] theta = point.theta();

    return LinearReach.from(model, point, objective.gradient(theta), level)
        .flatMap(
            reach -> {
              double[] prices = reach.prices();
              double[] weights = new double[model.layout().moments()];
              for (int row = 0; row < prices.length; row++) {
                weights[model.layout().momentOf(row)] +=
                    point.isExact(row) ? 0 : model.layout().signOf(row) * prices[row];
              }
              double noise = sdOf(weights, point.reading());
              double value =
                  objective.value(theta) + quantile * noise - Vectors.dot(prices, point.rows());
              return Optional.of(new Collinearity(weights, value))
                  .filter(found -> noise < COLLINEAR * Math.sqrt(Vectors.dot(weights, weights)));
            });
  }

  private static double sdOf(double[] weights, Moments.Reading reading) {
    return reading
        .influence()
        .map(known -> known.sdOf(weights))
        .orElseGet(
            () -> {
              double[][] covariance = reading.covariance();
              return Math.sqrt(
                  Math.max(
                      0,
                      Vectors.dot(
                          weights,
                          Arrays.stream(covariance)
                              .mapToDouble(row -> Vectors.dot(weights, row))
                              .toArray())));
            });
  }
}
