package kms.sample.design;

import java.util.Arrays;
import java.util.SplittableRandom;
import kms.lp.Vectors;

/**
 * A survey's replicate weights. They are too few to take quantiles of, so a draw is a normal
 * combination of them.
 *
 * @param deviations for each replicate, each row's relative change in weight, so scaled that the
 *     squared changes in a sum add up to its variance
 */
public record Replicates(double[][] deviations) implements SamplingDesign {
  @Override
  public double[] draw(SplittableRandom random) {
    double[] weights = new double[deviations[0].length];
    Arrays.fill(weights, 1);
    for (double[] deviation : deviations) {
      Vectors.addTo(weights, random.nextGaussian(), deviation);
    }
    return weights;
  }

  @Override
  public double[] factors(double[] totals) {
    return Arrays.stream(deviations).mapToDouble(change -> Vectors.dot(change, totals)).toArray();
  }
}
