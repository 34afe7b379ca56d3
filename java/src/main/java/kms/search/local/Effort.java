package kms.search.local;

import kms.lp.Tolerance;

/**
 * How hard {@link LocalSolver} tries. Lengths are in {@link Scaling}, so they are also changes in
 * the rows.
 *
 * @param radius the longest first step; it grows with the rows' own size
 * @param precision stop when a step is shorter, or promises less, than this
 * @param goal stop when the hard rows hold and no soft row is above this
 */
public record Effort(double radius, double precision, int iterations, double goal) {
  /** For a point beside a known one, which only starts another search. */
  public static final Effort NEARBY = of(2, 2e-2, 8);

  /** The same from anywhere. */
  public static final Effort FAR = of(4, 1e-2, 30);

  /** Enough to compare one local optimum with others. */
  public static final Effort ROUGH = of(1, 3e-3, 30);

  /** To the last digits, which near the answer cost only a step or two more. */
  public static final Effort EXACT = of(1, Tolerance.SOLVED, 60);

  /** Returns an effort with no goal short of the minimum. */
  public static Effort of(double radius, double precision, int iterations) {
    return new Effort(radius, precision, iterations, Double.NEGATIVE_INFINITY);
  }

  /** Returns it with less precision if less than the usual effort is spent on the rows. */
  public Effort spending(double share) {
    return new Effort(radius, precision / Math.sqrt(Math.min(1, share)), iterations, goal);
  }

  /** Returns the same effort with a goal. */
  public Effort until(double height) {
    return new Effort(radius, precision, iterations, height);
  }
}
