package kms.inference.diagnosis;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.lp.QuadraticProgram;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.search.Objective;
import kms.search.local.Scaling;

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

  /** A step of this many units means that the linearised moments do not bound the objective. */
  private static final double UNBOUNDED = 1e7;

  /**
   * Returns the combination if the moments in it are nearly collinear.
   *
   * @param level the height that the rows may reach
   * @param quantile the critical value of a single t-test
   */
  public static Optional<Collinearity> at(
      Model model, MomentPoint point, Objective objective, double level, double quantile) {
    double[] theta = point.theta();
    int d = theta.length;
    if (!point.isDefined() || !Vectors.isFinite(point.jacobian())) {
      return Optional.empty();
    }
    double[] units = Scaling.of(point.jacobian(), model.space());
    double[] slope = Scaling.scale(objective.gradient(theta), units, d);
    double perUnit = Vectors.maxAbs(slope);
    double[] h = point.rows();
    double[][] rows =
        Arrays.stream(point.jacobian())
            .map(row -> Scaling.scale(row, units, d))
            .toArray(double[][]::new);
    double[] room =
        IntStream.range(0, h.length)
            .mapToDouble(j -> Math.max(0, (point.isExact(j) ? 0 : level) - h[j]))
            .toArray();
    double[][] hessian = new double[d][];
    Arrays.setAll(hessian, k -> Vectors.times(0.01 / UNBOUNDED, Vectors.unit(d, k)));
    return Optional.of(slope)
        .filter(gradient -> perUnit > 0 && Vectors.isFinite(gradient))
        .flatMap(
            gradient ->
                QuadraticProgram.solve(hessian, Vectors.times(-1 / perUnit, gradient), rows, room))
        .filter(step -> Vectors.maxAbs(step.point()) < UNBOUNDED)
        .flatMap(
            step -> {
              double[] prices = Vectors.times(perUnit, step.multipliers());
              double[] weights = new double[model.layout().moments()];
              for (int row = 0; row < h.length; row++) {
                weights[model.layout().momentOf(row)] +=
                    point.isExact(row) ? 0 : model.layout().signOf(row) * prices[row];
              }
              double noise = sdOf(weights, point.reading());
              double value = objective.value(theta) + quantile * noise - Vectors.dot(prices, h);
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
