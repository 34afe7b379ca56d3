package kms.critical;

import java.util.BitSet;
import kms.lp.Vectors;
import org.hipparchus.analysis.solvers.BrentSolver;
import org.hipparchus.distribution.continuous.TDistribution;
import org.hipparchus.special.Erf;
import org.hipparchus.special.Gamma;

/**
 * The statistical choices behind a critical value.
 *
 * @param rho half the side of the box for λ, for each parameter; zeros give Andrews-Soares
 * @param boundary whether λ must also stay in √n (Θ − θ)
 */
public record Calibration(
    double level, Side side, Selection selection, double kappa, double[] rho, boolean boundary) {
  /** The chance, under the default ρ, that the box cuts off a basic solution. */
  private static final double BIAS_ALLOWED = 0.01;

  /** Which ends the interval has. */
  public enum Side {
    TWO_SIDED,
    LOWER,
    UPPER
  }

  /**
   * Returns the default κ: the paper's √log n, unless that is too near the critical value. Below
   * it, selection would drop the far side of a short set at the very end of its interval.
   */
  public static double defaultKappa(double sampleSize, double level) {
    double tail = (1 - Math.max(level, 0.95)) / 5;
    double floor =
        new TDistribution(Math.max(1, sampleSize - 1)).inverseCumulativeProbability(1 - tail);
    return Math.max(Math.sqrt(Math.log(sampleSize)), floor);
  }

  /** Returns the default ρ, working with the tail's logarithm so that a huge J loses nothing. */
  public static double defaultRho(int moments, int dimension) {
    double logChoices =
        moments <= dimension
            ? 0
            : Gamma.logGamma(moments + 1.0)
                - Gamma.logGamma(dimension + 1.0)
                - Gamma.logGamma(moments - dimension + 1.0);
    double tail = -Math.expm1(Math.log1p(-BIAS_ALLOWED * Math.exp(-logChoices)) / dimension);
    return normalExceededWith(tail / 2);
  }

  /** Returns the value that a standard normal exceeds with a probability of at most a half. */
  public static double normalExceededWith(double probability) {
    // Hipparchus inverts erfc through 1 − x, which is 1 for very small tails.
    double tails = Math.max(2 * probability, 1e-290);
    return new BrentSolver(1e-13)
        .solve(200, x -> Math.log(Erf.erfc(x / Math.sqrt(2)) / tails), 0, 37);
  }

  /** Returns the rank, from 1, of the draw that is the critical value. */
  public static int rank(double level, int draws) {
    // A product such as 0.95 × 1000 must not be rounded up past its whole number.
    return Math.max(1, (int) Math.ceil(level * draws - 1e-9));
  }

  /**
   * Returns the value at which each row makes the critical value jump; infinite if it never does.
   */
  public double[] thresholds(Layout layout) {
    double jump = selection.jump().orElse(Double.POSITIVE_INFINITY) * kappa;
    return Vectors.of(
        layout.rows(), row -> layout.isEqualityRow(row) ? Double.POSITIVE_INFINITY : jump);
  }

  /** Returns the rows at which the critical value jumps: the inequalities, if φ has a jump. */
  public BitSet switchingRows(Layout layout) {
    return Vectors.where(
        layout.rows(), row -> selection.jump().isPresent() && !layout.isEqualityRow(row));
  }

  /** Returns the same choices at another level. */
  public Calibration at(double otherLevel) {
    return new Calibration(otherLevel, side, selection, kappa, rho, boundary);
  }

  /** Returns the same choices with no calibration, which is Andrews-Soares projection. */
  public Calibration uncalibrated() {
    return new Calibration(level, side, selection, kappa, new double[rho.length], boundary);
  }
}
