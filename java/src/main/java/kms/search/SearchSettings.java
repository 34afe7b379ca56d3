package kms.search;

/**
 * How to search.
 *
 * @param tolerance a gain below this share of the objective's feasible range is no progress
 * @param maxIterations the most rounds of the search, or iterations of EAM
 * @param effort scales the number of starts, and of fruitless tries before the search ends
 */
public record SearchSettings(double tolerance, int maxIterations, double effort, long seed) {
  /** Returns the usual settings. */
  public static SearchSettings defaults(long seed) {
    return new SearchSettings(
        Defaults.of("tolerance"), (int) Defaults.of("max_iterations"), Defaults.of("effort"), seed);
  }

  /** Returns the same settings with another effort. */
  public SearchSettings withEffort(double other) {
    return new SearchSettings(tolerance, maxIterations, other, seed);
  }
}
