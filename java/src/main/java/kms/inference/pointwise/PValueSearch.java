package kms.inference.pointwise;

import java.util.function.DoubleConsumer;
import java.util.function.DoubleSupplier;

/**
 * Finds the largest α whose accepted set still reaches a null hypothesis. A search that succeeds
 * mostly attains that p-value itself, so the next α lies just above it and not halfway to 1.
 *
 * @param attained the largest p-value so far among the points of the null
 * @param search looks for such a point that an α accepts
 * @param resolution the p-value is found to this share of itself, or to the least α if that is more
 * @param leastAlpha the least α that the draws can tell from 0
 */
public record PValueSearch(
    DoubleSupplier attained, DoubleConsumer search, double resolution, double leastAlpha) {
  private static final int MOST_SEARCHES = 20;

  /** Starts at the test's own size, and returns whether it reached the resolution. */
  public boolean run(double size) {
    double failed = reaches(size) ? 1 : size;
    double strides = 1;
    for (int i = 0; i < MOST_SEARCHES; i++) {
      double p = attained.getAsDouble();
      double stride = Math.max(leastAlpha, resolution * p);
      failed = p > failed ? 1 : failed;
      if (p + stride >= failed) {
        return true;
      }
      double next = p + Math.min(0.9 * strides * stride, (failed - p) / 2);
      if (reaches(next)) {
        strides *= 4;
      } else {
        failed = next;
      }
    }
    return false;
  }

  private boolean reaches(double alpha) {
    if (attained.getAsDouble() <= alpha) {
      search.accept(alpha);
    }
    return attained.getAsDouble() > alpha;
  }
}
