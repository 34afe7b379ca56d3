package kms.inference.pointwise;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.critical.MomentConstraints;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Constraints;
import kms.search.EvaluationLog;
import kms.search.Objective;
import kms.search.Point;
import kms.search.Problem;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.global.MinimaSearch;
import kms.search.local.Effort;
import kms.search.local.Programs;
import kms.search.local.Scaling;
import kms.search.local.StartPoint;
import kms.space.Polytope;

/**
 * Finds the θ with the largest p-value among those that satisfy a null hypothesis. The best fit is
 * only a first answer, since the bound differs from point to point. So it goes on to ask whether
 * the accepted set of a larger α still reaches the null, by the search that finds an interval's
 * end.
 */
public final class NullSearch {

  /** A p-value is found to this share of itself, or to one draw if that is more. */
  private static final double RESOLUTION = 0.02;

  private static final int MOST_SEARCHES = 20;

  /** Of the local minima of the largest row, this many of the lowest are tested. */
  private static final int MINIMA_TESTED = 6;

  /**
   * A point that has been tested.
   *
   * @param largest the largest row; infinite if a row without sampling error fails
   * @param bound what that is compared with, at the level asked for
   */
  public record Tested(double[] theta, double largest, double bound, double pValue) {
    /** Returns whether the test rejects this point. */
    public boolean isRejected() {
      return !EvaluationLog.passes(largest - bound, bound);
    }
  }

  /** The search for an end. */
  @FunctionalInterface
  public interface Solver {
    /** Solves a problem from some starts. */
    EvaluationLog solve(Problem problem, List<double[]> starts);
  }

  private final MomentConstraints model;
  private final Constraints constraints;
  private final PointTest test;
  private final double level;
  private final BoundShape shape;
  private final Hypothesis hypothesis;
  private final SearchSettings settings;
  private final Solver solver;
  private Polytope nullSpace;
  private Tested best;
  private boolean converged = true;

  /** Prepares a search, which hands its problems and their starts to a solver. */
  public NullSearch(
      MomentConstraints model,
      Constraints constraints,
      PointTest test,
      double level,
      Hypothesis hypothesis,
      SearchSettings settings,
      Solver solver) {
    this.model = model;
    this.constraints = constraints;
    this.test = test;
    this.level = level;
    shape = test.shape(level);
    this.hypothesis = hypothesis;
    this.settings = settings;
    this.solver = solver;
  }

  /** Tests one point; returns nothing if the test is undefined there. */
  public static Optional<Tested> at(Point point, PointTest test, double level) {
    double bound =
        point.isDefined() ? test.bound(level).at(point, new BitSet()).value() : Double.NaN;
    if (Double.isNaN(bound)) {
      return Optional.empty();
    }
    double[] rows = point.rows();
    boolean broken = IntStream.range(0, rows.length).anyMatch(j -> point.isExact(j) && rows[j] > 0);
    double largest = broken ? Double.POSITIVE_INFINITY : point.excess(0);
    double p = broken ? 0 : largest <= Tolerance.SOLVED ? 1 : test.pValue(point);
    return Optional.of(new Tested(point.theta(), largest, bound, p));
  }

  /** Returns whether every search met its stopping rule. */
  public boolean isConverged() {
    return converged;
  }

  /** Searches; returns nothing if it finds no point of the null at which the test is defined. */
  public Optional<Tested> run(List<double[]> starts) {
    nullSpace = hypothesis.within(model.space()).orElseThrow().tightened();
    if (Vectors.maxAbs(nullSpace.widths()) == 0) {
      return at(constraints.at(nullSpace.anyPoint()), test, level);
    }
    List<StartPoint> minima = minima(nullSpace, starts);
    starts.forEach(this::consider);
    minima.stream().limit(MINIMA_TESTED).forEach(minimum -> consider(minimum.theta()));
    if (pValue() < 1) {
      List<double[]> known = new ArrayList<>(starts);
      minima(model.space(), starts).stream().limit(1).forEach(m -> known.add(0, m.theta()));
      if (!known.isEmpty()) {
        raise(known);
      }
    }
    return Optional.ofNullable(best);
  }

  private List<StartPoint> minima(Polytope space, List<double[]> starts) {
    SplittableRandom random = Workers.stream(settings.seed(), 5);
    return new MinimaSearch(space, constraints, shape, settings.effort(), random, model.workers())
        .exploreFrom(starts);
  }

  private double pValue() {
    return best == null ? 0 : best.pValue();
  }

  /** Brackets the p-value between one that a point attains and an α at which the search fails. */
  private void raise(List<double[]> known) {
    double alpha = 1 - level;
    double failed = pValue() > alpha || reaches(alpha, known) ? 1 : alpha;
    double strides = 1;
    for (int i = 0; i < MOST_SEARCHES; i++) {
      double p = pValue();
      double resolution = Math.max(1.0 / model.moments().drawCount(), RESOLUTION * p);
      failed = p > failed ? 1 : failed;
      if (p + resolution >= failed) {
        return;
      }
      double next = p + Math.min(0.9 * strides * resolution, (failed - p) / 2);
      if (reaches(next, known)) {
        strides *= 4;
      } else {
        failed = next;
      }
    }
    converged = false;
  }

  /** Searches for a point of the null that α accepts, from the side of the first known point. */
  private boolean reaches(double alpha, List<double[]> known) {
    Polytope space = model.space();
    Objective objective = hypothesis.nearness();
    if (hypothesis.target().direction().isPresent()) {
      // With the null as the edge of its space, a search stops as soon as it gets there.
      double excess = hypothesis.excess(known.get(0));
      double[] q = Vectors.times(-Math.signum(excess), hypothesis.target().direction().get());
      double edge = excess < 0 ? hypothesis.from() : -hypothesis.to();
      space =
          excess == 0
              ? nullSpace
              : space.slab(q, Double.NEGATIVE_INFINITY, edge).orElse(nullSpace).tightened();
      objective = Objective.linear(q);
    }
    List<double[]> starts = new ArrayList<>(known);
    Optional.ofNullable(best).ifPresent(point -> starts.add(point.theta()));
    Problem problem =
        new Problem(space, constraints, test.bound(1 - alpha), test.shape(1 - alpha), objective);
    EvaluationLog log = solver.solve(problem, starts.stream().map(space::nearest).toList());
    model.workers().check();
    converged &= log.isConverged();
    log.end().ifPresent(end -> consider(end.theta()));
    return pValue() > alpha;
  }

  /** Tests a point's nearest in the null, and the best fits near it, with its jumps and without. */
  private void consider(double[] start) {
    Point point = constraints.at(start);
    if (!point.isDefined()) {
      return;
    }
    double[] units = Scaling.of(point, model.space());
    double[] moved = nullSpace.nearest(start, units);
    offer(moved, units);
    double there = 1 - Math.max(pValue(), 1.0 / model.moments().drawCount());
    Bound.Level jumps = test.bound(there).forSearch(point, new BitSet());
    for (BitSet held : Stream.of(new BitSet(), jumps.reached(point.rows())).distinct().toList()) {
      hypothesis
          .restrict(Programs.fit(constraints, jumps, held), moved, units)
          .solve(nullSpace, moved, Effort.EXACT)
          .ifPresent(theta -> offer(theta, units));
    }
  }

  private void offer(double[] theta, double[] units) {
    if (hypothesis.holdsAt(theta, units)) {
      at(constraints.at(theta), test, level)
          .filter(this::isBetter)
          .ifPresent(point -> best = point);
    }
  }

  private boolean isBetter(Tested point) {
    return best == null
        || point.pValue() > best.pValue()
        || (point.pValue() == best.pValue()
            && point.largest() - point.bound() < best.largest() - best.bound());
  }
}
