package kms.inference.pointwise;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.Optional;
import java.util.function.Function;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Constraints;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Objective;
import kms.search.Point;
import kms.search.Problem;
import kms.search.local.Iterate;
import kms.search.local.LocalAscent;
import kms.search.local.LocalSolver;
import kms.search.local.Programs;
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

  private static final LocalSolver.Effort BRIEFLY = LocalSolver.Effort.of(0.5, 1e-2, 6);

  private final Constraints rows;
  private final Polytope space;
  private final Bound bound;
  private final BoundShape shape;
  private final Function<Point, double[]> thresholds;
  private final LocalSolver.Effort effort;
  private double[] units;

  /** Prepares for a test at one level. */
  public SliceSearch(Constraints rows, Polytope space, PointTest test, double level) {
    this.rows = rows;
    this.space = space;
    bound = test.bound(level);
    shape = test.shape(level);
    thresholds = point -> test.thresholds(point, level, shape);
    effort = new LocalSolver.Effort(1, 1e-7, 40, shape.floor());
  }

  /** Prepares for the θ at which no row exceeds one height. */
  public static SliceSearch under(double height, Constraints rows, Polytope space) {
    PointTest fixed =
        new PointTest() {
          @Override
          public Bound bound(double level) {
            return (point, held) -> Bound.Level.of(height, space.dimension());
          }

          @Override
          public BoundShape shape(double level) {
            return BoundShape.between(height, height);
          }

          @Override
          public double pValue(Point point) {
            return point.excess(height) <= 0 ? 1 : 0;
          }
        };
    return new SliceSearch(rows, space, fixed, 0.5);
  }

  /** Returns an accepted point of a slice, if one is found. */
  public Optional<double[]> accepted(Polytope slice, double[] near) {
    units = units == null ? Units.at(rows.at(near), space) : units;
    EvaluationLog log =
        new EvaluationLog(
            new Problem(space, rows, bound, shape, Objective.linear(new double[near.length])));
    double[] start = slice.nearest(near, units);
    if (passes(start, near, log)) {
      return Optional.of(start);
    }
    if (isPoint(slice)) {
      return Optional.empty();
    }
    Iterate.Program fit = Programs.fit(rows);
    Optional<double[]> lowest = descend(fit, slice, start);
    if (lowest.isEmpty() || passes(lowest.get(), near, log)) {
      return lowest;
    }
    if (log.closest().isEmpty()) {
      return Optional.empty();
    }
    // The best fit may have lost the jumps that raise the bound at the point nearby.
    Point beside = rows.at(near);
    Floors floors = Floors.reached(beside.rows(), thresholds.apply(beside));
    Optional<double[]> held =
        floors.held().isEmpty() ? Optional.empty() : descend(floors.under(fit, 0), slice, start);
    return held.filter(theta -> passes(theta, near, log)).or(() -> ascend(slice, log));
  }

  private boolean isPoint(Polytope slice) {
    // Two restrictions leave room among three parameters, which is quicker to see than to solve.
    return Arrays.stream(space.widths()).filter(width -> width > 0).count() <= 2
        && Vectors.maxAbs(slice.tightened().widths()) == 0;
  }

  private Optional<double[]> descend(Iterate.Program program, Polytope slice, double[] start) {
    return LocalSolver.minimize(program, slice, start, effort).map(LocalSolver.Result::theta);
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
  private Optional<double[]> ascend(Polytope slice, EvaluationLog tried) {
    Optional<Evaluation> closest =
        tried.history().stream()
            .filter(e -> e.violation() < BoundShape.ROUGHNESS)
            .filter(e -> Arrays.stream(e.level().trend()).anyMatch(slope -> slope != 0))
            .min(Comparator.comparingDouble(Evaluation::violation));
    EvaluationLog log =
        new EvaluationLog(new Problem(slice, rows, bound, shape, tried.problem().objective()));
    closest.ifPresent(e -> new LocalAscent(log, e.theta(), new BitSet()).run(BRIEFLY));
    return log.best().map(Evaluation::theta);
  }
}
