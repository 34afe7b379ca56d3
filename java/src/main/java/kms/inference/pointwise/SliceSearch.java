package kms.inference.pointwise;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Optional;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Constraints;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Objective;
import kms.search.Point;
import kms.search.Problem;
import kms.search.local.Effort;
import kms.search.local.LocalAscent;
import kms.search.local.Programs;
import kms.search.local.Scaling;
import kms.space.Polytope;

/**
 * Looks for an accepted θ where two quantities are fixed, starting from one that is accepted close
 * by. A region asks this thousands of times, so the search is local.
 */
public final class SliceSearch {
  /**
   * No bound is evaluated at a point whose rows are this far above its ceiling, and above those of
   * the accepted point nearby. With skewed moments the bound can rise past its ceiling.
   */
  private static final double HOPELESS = 1;

  private final Constraints rows;
  private final Polytope space;
  private final Bound bound;
  private final BoundShape shape;
  private double[] units;

  /** Prepares for the θ at which no row exceeds a bound. */
  public SliceSearch(Constraints rows, Polytope space, Bound bound, BoundShape shape) {
    this.rows = rows;
    this.space = space;
    this.bound = bound;
    this.shape = shape;
  }

  /** Returns an accepted point of a slice, if one is found. */
  public Optional<double[]> accepted(Polytope slice, double[] near) {
    units = units == null ? Scaling.of(rows.at(near), space) : units;
    Objective none = Objective.linear(new double[near.length]);
    EvaluationLog log = new EvaluationLog(new Problem(slice, rows, bound, shape, none));
    double[] start = slice.nearest(near, units);
    if (passes(start, near, log)) {
      return Optional.of(start);
    }
    if (isPoint(slice)) {
      return Optional.empty();
    }
    Effort effort = Effort.of(1, Tolerance.MARGIN, 40).until(shape.floor());
    Optional<double[]> lowest = Programs.fit(rows).solve(slice, start, effort);
    if (lowest.isEmpty() || passes(lowest.get(), near, log)) {
      return lowest;
    }
    Evaluation closest = log.closest().orElse(null);
    if (closest == null) {
      return Optional.empty();
    }
    // The best fit may have lost the jumps that raise the bound at the point nearby.
    BitSet held = closest.level().reached(rows.at(near).rows());
    Optional<double[]> jumped =
        held.isEmpty()
            ? Optional.empty()
            : Programs.fit(rows, closest.level(), held).solve(slice, start, effort);
    return jumped.filter(theta -> passes(theta, near, log)).or(() -> ascend(log));
  }

  private boolean isPoint(Polytope slice) {
    // Two restrictions leave room among three parameters, which is quicker to see than to solve.
    return Arrays.stream(space.widths()).filter(width -> width > 0).count() <= 2
        && Vectors.maxAbs(slice.tightened().widths()) == 0;
  }

  private boolean passes(double[] theta, double[] near, EvaluationLog log) {
    Point point = rows.at(theta);
    if (point.excess(shape.floor()) <= 0) {
      return true;
    }
    double height = point.excess(0) - HOPELESS;
    return (height <= shape.ceiling() || height <= rows.at(near).excess(0))
        && log.evaluate(point, new BitSet()).feasible();
  }

  /** Follows the bound's own slope from a point that nearly passed. */
  private static Optional<double[]> ascend(EvaluationLog log) {
    log.closest()
        .filter(e -> e.violation() < BoundShape.ROUGHNESS && Vectors.maxAbs(e.level().trend()) > 0)
        .ifPresent(e -> new LocalAscent(log, e.theta(), new BitSet()).run(Effort.of(0.5, 1e-2, 6)));
    return log.best().map(Evaluation::theta);
  }
}
