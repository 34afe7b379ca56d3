package kms.run;

import java.util.Map;
import java.util.Optional;

/**
 * A reason to distrust a result. R has the words for each kind, in inst/doubts.dcf.
 *
 * @param end the end that it concerns, from 0, or {@link #WHOLE}
 * @param evidence numbers by name; positions of moments and faces count from 1
 * @param remedy the further computation that should remove it, if there is one
 */
public record Doubt(Kind kind, int end, Map<String, Double> evidence, Optional<Remedy> remedy) {
  /** In place of an end, for a doubt about all of a result. */
  public static final int WHOLE = -1;

  /** What is wrong. */
  public enum Kind {
    /** Other draws could well accept a point far beyond the end. */
    NEAR_MISS,
    /** The draws leave more Monte Carlo error than was asked for. */
    IMPRECISE,
    /** A point beyond the end is known to pass, or may lie on an island that the search missed. */
    SHORT_END,
    /** A moment that the search took to be smooth has steps. */
    STEPS,
    /** A side of the box that only the search needs holds the end back. */
    OPEN_FACE,
    /** A bound that is no assumption holds the end back. */
    HELD_END,
    SWAMPED,
    COLLINEAR,
    FLAT_TARGET,
    STEEP_TARGET,
    /** The moments are skewed, and the method or the sample cannot correct for it. */
    SKEWED
  }

  /** Returns a doubt that no computation removes. */
  static Doubt of(Kind kind, int end, Map<String, Double> evidence) {
    return new Doubt(kind, end, evidence, Optional.empty());
  }

  /** Returns the same doubt with a remedy, if that is still worth trying. */
  Doubt mendedBy(Remedy cure, boolean worthTrying) {
    return new Doubt(kind, end, evidence, Optional.of(cure).filter(given -> worthTrying));
  }
}
