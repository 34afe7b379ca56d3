package kms.search;

import java.util.BitSet;
import kms.lp.Vectors;

/**
 * One evaluation of the bound.
 *
 * @param rows h(θ)
 * @param violation the largest row's excess over the bound; infinite where either is undefined
 * @param feasible whether the point may be reported
 */
public record Evaluation(
    double[] theta,
    double objective,
    double[] rows,
    Bound.Level level,
    double violation,
    boolean feasible)
    implements Breeding.Member {
  /** Returns the largest row. */
  public double height() {
    return Vectors.max(rows);
  }

  /** Returns whether the rows, the bound and the objective were all defined. */
  public boolean isDefined() {
    return violation < Double.POSITIVE_INFINITY;
  }

  /** Returns the rows that have reached the thresholds at which the bound jumps. */
  public BitSet reached() {
    return level.reached(rows);
  }
}
