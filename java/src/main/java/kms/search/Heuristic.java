package kms.search;

/**
 * The parts of the search that only extend its reach or save calls. The system property {@code
 * kms.without} turns some off, so that the corpus can measure what each buys: docs/solvers.md.
 */
public enum Heuristic {
  SECANTS,
  ROW_HESSIANS,
  SELECTIONS,
  EXTREMES,
  SEARCH_BEYOND,
  FIXED_WEIGHTS,
  PROBE,
  RESTART,
  TILT,

  DOMAIN_EDGE,
  TIP,
  REFREEZING,
  REMEASURE,

  ACTIVE_SETS,
  OUTLINE,
  DRAW_DESCENTS,

  GAPS,
  CROSS,
  REPAIRS,
  CLIMB,
  PERSISTENCE,
  ISLANDS,
  SWITCHES,
  RARE_STATES;

  /** Returns whether it is on. */
  public boolean isUsed() {
    String without = System.getProperty("kms.without");
    return without == null || !("+" + without + "+").contains("+" + name() + "+");
  }
}
