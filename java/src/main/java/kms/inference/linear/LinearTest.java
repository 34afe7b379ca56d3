package kms.inference.linear;

import java.util.List;
import kms.inference.Verdict;
import kms.lp.Tolerance;

/**
 * A test of a {@link LinearHypothesis} at one level, whose statistic is convex in y. For one
 * thread.
 */
public interface LinearTest {

  /**
   * The test at one y.
   *
   * @param statistic +∞ where y breaks a restriction that has no sampling error
   * @param nearby a level that the critical value does not exceed at any y close by
   * @param regime numbers that stay the same along a line for as long as the critical value is one
   *     smooth function
   */
  record Outcome(double statistic, double critical, double nearby, double[] regime) {
    /** Returns whether the hypothesis stands. */
    public boolean accepts() {
      return statistic <= critical + Tolerance.SOLVED;
    }
  }

  /** Carries out the test. */
  Outcome at(double[] y);

  /** Carries out the test in full, with its p-value, for the point θ that y stands for. */
  Verdict verdict(double[] y, double[] theta);

  /** Returns the standard error of the critical value at y, over seeds. */
  default double noise(double[] y) {
    return 0;
  }

  /** Returns a level that no critical value exceeds. */
  double ceiling();

  /** Returns a δ that minimises the statistic, or brings it to 0, with another matrix for X. */
  double[] bestNuisance(double[][] nuisance, double[] y);

  /** Returns codes for the caveats of the verdicts so far. */
  default List<String> notes() {
    return List.of();
  }
}
