package kms.inference;

/**
 * The outcome of one test.
 *
 * @param degreesOfFreedom NaN for a test that has none
 * @param theta the point of the null hypothesis that came nearest to passing, or passed
 * @param converged false if a search of the null hit its limit, so the p-value may be too small
 */
public record Verdict(
    double statistic,
    double criticalValue,
    double pValue,
    boolean reject,
    double degreesOfFreedom,
    double[] theta,
    boolean converged) {
  /** States the outcome of a test that no limit cut short. */
  public Verdict(
      double statistic,
      double criticalValue,
      double pValue,
      boolean reject,
      double degreesOfFreedom,
      double[] theta) {
    this(statistic, criticalValue, pValue, reject, degreesOfFreedom, theta, true);
  }

  /** Returns the same outcome, of a search that may not have converged. */
  public Verdict after(boolean settled) {
    return new Verdict(statistic, criticalValue, pValue, reject, degreesOfFreedom, theta, settled);
  }
}
