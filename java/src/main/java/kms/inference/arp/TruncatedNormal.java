package kms.inference.arp;

import kms.lp.Tolerance;
import org.hipparchus.special.Erf;

/**
 * Quantiles of a standard normal on an interval. Hipparchus's normal works with probabilities,
 * which underflow beyond 38 standard deviations and round to 1 beyond 8; this works with their
 * logarithms.
 */
final class TruncatedNormal {
  /** From here four terms of the tail's asymptotic series are right to 2e-10 of it. */
  private static final double FAR = 30;

  private static final double LOG_PEAK = -0.5 * Math.log(2 * Math.PI);

  private TruncatedNormal() {}

  /** Returns the point with a share of the mass on [from, to] above it, or 0 if that is larger. */
  static double upperQuantile(double share, double from, double to) {
    double outer = logTail(from);
    double target = outer + Math.log(share + (1 - share) * Math.exp(logTail(to) - outer));
    if (target >= -Math.log(2)) {
      return 0;
    }
    // The start is above the root and the logarithm is concave, so the steps never overshoot.
    double x = Math.sqrt(-2 * target);
    for (double step = x; step > Tolerance.SOLVED * (1 + x); x -= step) {
      double tail = logTail(x);
      double hazard = x < FAR ? Math.exp(LOG_PEAK - x * x / 2 - tail) : x / series(x);
      step = (target - tail) / hazard;
    }
    return Math.max(from, Math.min(to, x));
  }

  private static double logTail(double x) {
    return x < FAR
        ? Math.log(0.5 * Erf.erfc(x / Math.sqrt(2)))
        : LOG_PEAK - x * x / 2 + Math.log(series(x) / x);
  }

  private static double series(double x) {
    double inverse = 1 / (x * x);
    return 1 - inverse * (1 - 3 * inverse * (1 - 5 * inverse));
  }
}
