package kms.sample.design;

import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * A rule that draws a weight for each unit: docs/sampling.md. It divides the error of a sum over
 * the units into parts that may be treated as independent, and resamples those.
 */
public interface SamplingDesign {
  /** Returns a weight for each part, with an expectation of 1. */
  double[] draw(SplittableRandom random);

  /** Returns each unit's weight, given the parts'. */
  default double[] unitWeights(double[] partWeights) {
    return partWeights;
  }

  /** Returns the parts' totals, given the units', which add up to 0. */
  default double[] parts(double[] totals) {
    return totals;
  }

  /** Returns the parts' sizes, given the units'. */
  default double[] partSizes(double[] sizes) {
    return parts(sizes);
  }

  /** Returns the number of equal observations that a part stands for. */
  default double copies(int part) {
    return 1;
  }

  /** Returns the number of observations that a unit's row stands for. */
  default double repeats(int unit) {
    return 1;
  }

  /** Returns numbers whose squares add up to the variance of a sum, given the units' totals. */
  default double[] factors(double[] totals) {
    double[] parts = parts(totals);
    return IntStream.range(0, parts.length)
        .mapToDouble(p -> parts[p] / Math.sqrt(copies(p)))
        .toArray();
  }

  /** Returns whether the draws have that variance, so that {@link #excess} is always 1. */
  default boolean isUnbiased() {
    return true;
  }

  /** Returns the standard deviation of a sum's draws over the one that it should have. */
  default double excess(double[] totals) {
    return 1;
  }
}
