package kms.inference.coxshi;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import kms.lp.Tolerance;
import org.hipparchus.distribution.continuous.ChiSquaredDistribution;
import org.hipparchus.special.Beta;
import org.hipparchus.special.Erf;
import org.hipparchus.special.Gamma;

/** Critical values at one level, and p-values. A distance τ of 0 leaves the refinement out. */
final class ChiSquaredLimits {
  /** Estimating V matters when it makes the test reject this many times too often. */
  private static final double EXCESSIVE = 2;

  private final double level;
  private final CovarianceBasis basis;
  private final Map<Integer, Double> quantiles = new ConcurrentHashMap<>();

  ChiSquaredLimits(double level, CovarianceBasis basis) {
    this.level = level;
    this.basis = basis;
  }

  /** Returns the limits at another level. */
  ChiSquaredLimits at(double other) {
    return new ChiSquaredLimits(other, basis);
  }

  /** Returns whether a covariance has all the rank that the sample allows, and so may lack some. */
  boolean isSaturated(int rank) {
    return rank >= basis.count() - 1;
  }

  /**
   * Returns whether the sample is too small for so many degrees of freedom. With normal rows and an
   * estimated V the statistic is Hotelling's, whose exact tail says how far χ² is off.
   */
  boolean overRejects(int df) {
    double size = basis.effective();
    double share = size / (size + critical(df, 0));
    return df > 0
        && (df >= size
            || Beta.regularizedBeta(share, (size - df) / 2, df / 2.0) > EXCESSIVE * (1 - level));
  }

  double critical(int df, double tau) {
    if (df == 1) {
      double size = (1 - level) * boost(tau);
      return size >= 1 ? 0 : 2 * Math.pow(Erf.erfcInv(size), 2);
    }
    return df == 0
        ? 0
        : quantiles.computeIfAbsent(
            df, k -> new ChiSquaredDistribution(k).inverseCumulativeProbability(level));
  }

  static double pValue(double statistic, int df, double tau) {
    if (statistic <= Tolerance.SOLVED) {
      return 1;
    }
    return df == 0 ? 0 : Gamma.regularizedGammaQ(df / 2.0, statistic / 2) / boost(tau);
  }

  /** Returns 2Φ(τ), the factor by which the refinement raises α. */
  private static double boost(double tau) {
    return 1 + Erf.erf(tau / Math.sqrt(2));
  }
}
