package kms.search.eam;

/**
 * The points whose objective improves on the best by at most a thickness.
 *
 * @param best the objective at the best feasible point
 * @param thickness may be infinite
 * @param unit the change in the objective over a step that changes the rows by about 1
 * @param tolerance an improvement too small to matter
 */
record Slab(double best, double thickness, double unit, double tolerance) {
  /** Returns the objective on the far side. */
  double top() {
    return best + thickness;
  }

  /** Returns the change in the rows that a local search must resolve: a tenth of the tolerance. */
  double precision() {
    return unit > 0 ? Math.max(1e-9, Math.min(1e-3, 0.1 * tolerance / unit)) : 1e-6;
  }

  boolean contains(double value) {
    return value >= best && value <= top();
  }
}
