package kms.run;

import java.util.Map;
import java.util.Optional;
import kms.inference.Verdict;

/** How far a run may add to its draws. */
public enum Precision {
  /** They were given, or cannot be added to. */
  FIXED,
  /** Only a near miss adds to them. */
  USUAL,
  /** They grow until their noise is small. */
  AUTO;

  /** The error that {@link #AUTO} aims under, as a share of an interval's width. */
  static final double WANTED_ERROR = 0.005;

  /**
   * The errors are themselves estimates, so each round draws this many times what they call for.
   */
  private static final double SPARE = 1.3;

  /**
   * Up to this many draws, each round searches the whole space. Later ones only follow the ends:
   * the critical value is by then too near its limit to favour another part of the set by much.
   */
  private static final int SEARCHED = 10_001;

  /** Those rounds start from a full search's ends, so they take this share of the effort. */
  private static final double REPEATED_EFFORT = 0.5;

  /** With this many draws a p-value near 0.05 has a Monte Carlo error of under 0.001. */
  private static final int ENOUGH_FOR_A_TEST = 100_000;

  private static final int MOST = 200_000;

  /** Returns a near miss, with the draws that should settle it. */
  Doubt nearMiss(int end, Map<String, Double> evidence, int drawn) {
    int wanted = this == AUTO ? 2 * SEARCHED - 1 : SEARCHED;
    return Doubt.of(Doubt.Kind.NEAR_MISS, end, evidence)
        .mendedBy(
            this == AUTO ? towards(wanted, drawn) : Remedy.addDraws(wanted, 0),
            this != FIXED && drawn < wanted);
  }

  /** Returns the doubt about an end whose Monte Carlo error is a share of its interval's width. */
  Optional<Doubt> imprecise(int end, double error, int drawn) {
    double excess = error / WANTED_ERROR;
    double wanted = drawn * Math.max(1.5, SPARE * excess * excess);
    return Optional.of(Doubt.of(Doubt.Kind.IMPRECISE, end, Map.of("share", error)))
        .filter(doubt -> this == AUTO && excess > 1 && Double.isFinite(excess))
        .map(doubt -> doubt.mendedBy(towards(wanted, drawn), drawn < MOST));
  }

  /** Returns the doubt about a test whose verdict other draws could well change. */
  Optional<Doubt> imprecise(Verdict verdict, double level, int drawn) {
    double noise = Math.sqrt(level * (1 - level) / drawn);
    boolean open = Math.abs(verdict.pValue() - (1 - level)) < 3 * noise;
    Remedy more = Remedy.addDraws(Math.min(MOST, 10 * (drawn - 1) + 1), 1);
    return Optional.of(Doubt.of(Doubt.Kind.IMPRECISE, Doubt.WHOLE, Map.of()).mendedBy(more, true))
        .filter(doubt -> this == AUTO && open && drawn < ENOUGH_FOR_A_TEST);
  }

  private static Remedy towards(double wanted, int drawn) {
    // Going to the limit at once then costs less than a further round would.
    int draws = 2 * wanted > MOST ? MOST : (int) (1000 * Math.ceil((wanted - 1) / 1000) + 1);
    return drawn < SEARCHED
        ? Remedy.addDraws(Math.min(draws, SEARCHED), REPEATED_EFFORT)
        : Remedy.addDraws(draws, 0);
  }
}
