package kms.inference.pointwise;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import kms.inference.Inquiry;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.inference.Verdict;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.Constraints;
import kms.search.EvaluationLog;
import kms.search.Objective;
import kms.search.Point;
import kms.search.Problem;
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
final class NullSearch {

  /** A p-value is found to this share of itself. */
  private static final double RESOLUTION = 0.02;

  /** Of the local minima of the largest row, this many of the lowest are tested. */
  private static final int MINIMA_TESTED = 6;

  private final Model model;
  private final double level;
  private final Constraints constraints;
  private final PointTest test;
  private final Hypothesis hypothesis;
  private final Strategy strategy;
  private final Polytope nullSpace;
  private Verdict best;
  private boolean converged = true;

  NullSearch(
      Inquiry inquiry, Constraints rows, PointTest test, Hypothesis hypothesis, Strategy strategy) {
    model = inquiry.model();
    level = inquiry.level();
    constraints = rows;
    this.test = test;
    this.hypothesis = hypothesis;
    this.strategy = strategy;
    nullSpace = hypothesis.within(model.space()).tightened();
  }

  /** Searches; returns nothing if it finds no point of the null at which the test is defined. */
  Optional<Verdict> run() {
    List<double[]> starts = strategy.starts();
    if (Vectors.maxAbs(nullSpace.widths()) == 0) {
      return test.verdict(constraints.at(nullSpace.anyPoint()), level);
    }
    List<StartPoint> minima = minima(nullSpace, starts);
    starts.forEach(this::consider);
    minima.stream().limit(MINIMA_TESTED).forEach(minimum -> consider(minimum.theta()));
    if (pValue() < 1) {
      List<double[]> known = new ArrayList<>(starts);
      minima(model.space(), starts).stream().limit(1).forEach(m -> known.add(0, m.theta()));
      if (!known.isEmpty()) {
        double least = 1.0 / model.moments().drawCount();
        boolean resolved =
            new PValueSearch(this::pValue, alpha -> search(alpha, known), RESOLUTION, least)
                .run(1 - level);
        converged &= resolved;
      }
    }
    return Optional.ofNullable(best).map(verdict -> verdict.after(converged));
  }

  private List<StartPoint> minima(Polytope space, List<double[]> starts) {
    Problem rows = Problem.ofRows(space, constraints, test.shape(level));
    return strategy.minimaSearch(rows, model.workers()).exploreFrom(starts);
  }

  private double pValue() {
    return best == null ? 0 : best.pValue();
  }

  /** Searches for a point of the null that α accepts, from the side of the first known point. */
  private void search(double alpha, List<double[]> known) {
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
    starts.replaceAll(space::nearest);
    EvaluationLog log =
        strategy.startingFrom(starts).solve(List.of(problem), model.workers()).get(0);
    model.workers().check();
    converged &= log.isConverged();
    log.end().ifPresent(end -> consider(end.theta()));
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
    Bound.Level jumps = test.bound(there).forSearch(point, new BitSet(), false);
    for (BitSet held : Stream.of(new BitSet(), jumps.reached(point.rows())).distinct().toList()) {
      hypothesis
          .restrict(Programs.fit(constraints, jumps, held), moved, units)
          .solve(nullSpace, moved, Effort.EXACT)
          .ifPresent(theta -> offer(theta, units));
    }
  }

  private void offer(double[] theta, double[] units) {
    if (hypothesis.holdsAt(theta, units)) {
      test.verdict(constraints.at(theta), level)
          .filter(this::isBetter)
          .ifPresent(found -> best = found);
    }
  }

  private boolean isBetter(Verdict other) {
    Comparator<Verdict> byP = Comparator.comparingDouble(Verdict::pValue);
    return best == null
        || byP.thenComparingDouble(v -> v.criticalValue() - v.statistic()).compare(other, best) > 0;
  }
}
