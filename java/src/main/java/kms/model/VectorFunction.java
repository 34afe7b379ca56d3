package kms.model;

import java.util.function.IntFunction;

/**
 * A vector-valued function of θ, such as a model's g. It takes several points at once because a
 * call into another language costs more than the function does. Many threads may call it at once.
 */
@FunctionalInterface
public interface VectorFunction {
  /** Returns the function's value at each point; NaN where it is undefined. */
  double[][] values(double[]... thetas);

  /**
   * Does the same. A function that has processes to spare may also start on so many points that are
   * likely to be asked for next.
   */
  default double[][] values(double[][] thetas, IntFunction<double[][]> likely) {
    return values(thetas);
  }

  /** Returns how many ordinary calls one of this function counts as, in a search's budget. */
  default double callCost() {
    return 1;
  }
}
