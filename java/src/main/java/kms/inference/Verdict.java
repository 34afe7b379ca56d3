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

  /** States the outcome of a test with no degrees of freedom, which no limit cut short. */
  public static Verdict of(
      double statistic, double critical, double p, boolean reject, double[] theta) {
    return new Verdict(statistic, critical, p, reject, Double.NaN, theta, true);
  }

  /** Returns the same outcome, of a search that may not have converged. */
  public Verdict after(boolean settled) {
    return new Verdict(statistic, criticalValue, pValue, reject, degreesOfFreedom, theta, settled);
  }
}
