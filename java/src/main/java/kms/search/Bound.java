package kms.search;

import java.util.BitSet;
import kms.lp.Vectors;

/** The costly side of the constraints, c(θ). It may remember its work, so one search owns it. */
@FunctionalInterface
public interface Bound {
  /**
   * The bound at one point.
   *
   * @param value c(θ), or NaN where it is undefined
   * @param trend a rough gradient of c, smoothed over its raggedness; zeros when none is known
   * @param noise the standard error of the value; 0 when it is exact or unknown
   * @param thresholds c jumps up as a row rises to its own, which is infinite if it makes no jump;
   *     empty if no row does
   */
  record Level(double value, double[] trend, double noise, double[] thresholds) {
    /** States a level that has no jumps. */
    public Level(double value, double[] trend, double noise) {
      this(value, trend, noise, new double[0]);
    }

    /** Returns a level of which only the value is known. */
    public static Level of(double value, int dimension) {
      return new Level(value, new double[dimension], 0);
    }

    /** Returns a level with these thresholds, and a value that is the same everywhere. */
    public Level frozenAt(double other) {
      return new Level(other, new double[trend.length], 0, thresholds);
    }

    /** Returns the rows that can make the bound jump. */
    public BitSet switching() {
      return Vectors.where(thresholds.length, j -> Double.isFinite(thresholds[j]));
    }

    /** Returns the rows that have reached their thresholds. */
    public BitSet reached(double[] rows) {
      return Vectors.where(thresholds.length, j -> rows[j] >= thresholds[j]);
    }
  }

  /** Returns the bound that has one value everywhere. */
  static Bound constant(double value) {
    return (point, held) -> Level.of(value, point.theta().length);
  }

  /**
   * Evaluates the bound at a defined point.
   *
   * @param held rows to treat as having reached their thresholds, which extends c continuously
   *     across the jumps there; empty for the true value
   */
  Level at(Point point, BitSet held);

  /** Does the same, but may save work by being slightly off at a point that cannot be the end. */
  default Level forSearch(Point point, BitSet held, boolean wouldBeBest) {
    return at(point, held);
  }

  /** Returns what the bound would be at a point if just these rows had reached their thresholds. */
  default double supposing(Point point, BitSet reached) {
    return at(point, reached).value();
  }

  /** Says that its search now waits for others, so that it may give up memory. */
  default void pause() {}
}
