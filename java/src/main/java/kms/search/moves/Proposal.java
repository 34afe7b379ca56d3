package kms.search.moves;

import java.util.BitSet;

/**
 * A point worth evaluating.
 *
 * @param held the rows to hold in an ascent from it, besides those at their thresholds there
 */
public record Proposal(double[] theta, BitSet held, Screen screen) {
  /** What a proposal must be to earn a local ascent, which costs many evaluations of the bound. */
  public enum Screen {
    /** A lucky bound could make it the best. */
    HOPEFUL,
    /** Hopeful, and not at a known local optimum. */
    NEW,
    /** The bound is enough higher there to pay for the detour. */
    HIGHER
  }

  /** Proposes a point that may be the best. */
  public static Proposal hopeful(double[] theta) {
    return new Proposal(theta, new BitSet(), Screen.HOPEFUL);
  }
}
