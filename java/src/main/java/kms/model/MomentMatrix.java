package kms.model;

import java.util.Arrays;
import java.util.function.IntFunction;

/** Moments that are not separable: m(W, θ) for every observation. Many threads may call it. */
@FunctionalInterface
public interface MomentMatrix {
  /** Returns the n × J values at θ, one column after another. */
  double[] at(double[] theta);

  /** Returns the values at several points, as {@link VectorFunction#values} does. */
  default double[][] atEach(double[][] thetas, IntFunction<double[][]> likely) {
    return Arrays.stream(thetas).map(this::at).toArray(double[][]::new);
  }

  /** Returns how many points are worth handing to {@link #atEach} at once. */
  default int batchSize() {
    return 1;
  }
}
