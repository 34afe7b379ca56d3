package kms.lp;

/**
 * The engine's tolerances, from the finest up. Each suits numbers of about unit size, such as a
 * t-statistic or a share. A solver may keep finer ones of its own.
 */
public final class Tolerance {
  /** A difference below this share of two values is in their last two digits. */
  public static final double LAST_DIGITS = 1e-14;

  /** A sum of many terms is uncertain by this share of them. */
  public static final double ROUNDING = 1e-12;

  /** What a factorisation or a measured slope leaves below this adds nothing to a rank. */
  public static final double NEGLIGIBLE = 1e-10;

  /** The linear and quadratic solvers' values, and the rows that they meet, are right to this. */
  public static final double SOLVED = 1e-8;

  /** Solvers aim this far inside a limit, so that what they miss by leaves the point within it. */
  public static final double MARGIN = 1e-7;

  /** This share of a standard error changes no digit that is printed. */
  public static final double IMMATERIAL = 1e-6;

  /** Points stay this far past a jump, so that other software agrees which side they are on. */
  public static final double CLEARANCE = 1e-5;

  private Tolerance() {}
}
