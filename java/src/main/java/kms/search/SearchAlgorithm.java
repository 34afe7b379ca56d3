package kms.search;

/** A way to solve the problems of a {@link Search}. */
@FunctionalInterface
public interface SearchAlgorithm {
  /**
   * Searches, leaving each problem's points, and whether it converged, in its log. The logs are
   * sound at every moment, so time may run out at any.
   */
  void solve(Search search);
}
