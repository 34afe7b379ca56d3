package kms.model;

import java.util.Optional;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import kms.sample.Influence;

/**
 * What some methods need to know of the estimates' noise besides their draws. A part that is absent
 * is taken from the draws.
 *
 * @param drawCount B, which a method that makes its own draws needs even when there are none
 * @param covariance that of the estimates
 * @param influence each unit's on the estimates
 * @param skewness that of each estimate's error, where the influence is unknown
 */
public record Dispersion(
    int drawCount,
    Optional<double[][]> covariance,
    Optional<Influence> influence,
    Optional<double[]> skewness) {
  /** Leaves everything to the draws. */
  public static Dispersion ofDraws(int drawCount) {
    return new Dispersion(drawCount, Optional.empty(), Optional.empty(), Optional.empty());
  }

  /** Returns a covariance after each estimate is multiplied by a factor. */
  static double[][] scaled(double[][] covariance, IntToDoubleFunction factor) {
    double[] factors = IntStream.range(0, covariance.length).mapToDouble(factor).toArray();
    double[][] out = new double[factors.length][factors.length];
    for (int i = 0; i < out.length; i++) {
      for (int j = 0; j < out.length; j++) {
        out[i][j] = factors[i] * covariance[i][j] * factors[j];
      }
    }
    return out;
  }
}
