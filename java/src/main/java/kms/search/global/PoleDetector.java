package kms.search.global;

import java.util.List;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Objective;

/**
 * Recognises a pole or a jump of a target, such as a ratio whose denominator reaches 0. A search
 * stops beside one at an arbitrary finite value, where differences say nothing of the gradient; so
 * this compares values alone.
 */
public final class PoleDetector {
  /** Lines tried; any that leaves the pole shows it, and each costs three calls. */
  private static final int LINES = 20;

  private PoleDetector() {}

  /**
   * Returns whether, on the way from a peak to one of some other points, the objective makes most
   * of its fall within the given share of the distance.
   */
  public static boolean isAt(
      Objective objective, double[] peak, List<double[]> others, double share) {
    double top = objective.value(peak);
    for (int i = 0; i < others.size(); i += 1 + others.size() / LINES) {
      double[] other = others.get(i);
      double[] way = Vectors.minus(other, peak);
      double early = top - objective.value(Vectors.plus(peak, share, way));
      double halfway = top - objective.value(Vectors.plus(peak, 0.5, way));
      double whole = top - objective.value(other);
      if (early > Tolerance.IMMATERIAL * Math.abs(top)
          && early > Math.max(Math.abs(halfway), Math.abs(whole)) / 2) {
        return true;
      }
    }
    return false;
  }
}
