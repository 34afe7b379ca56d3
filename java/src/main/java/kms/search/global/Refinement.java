package kms.search.global;

import java.util.BitSet;
import java.util.Comparator;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Constraints;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Heuristic;
import kms.search.Problem;
import kms.search.local.Effort;
import kms.search.local.Iterate;
import kms.search.local.LocalAscent;
import kms.search.local.Programs;
import kms.search.local.Secants;
import kms.search.moves.KnownPoints;
import kms.space.Polytope;

/** Takes a search's best point to full precision, past each thing that can stall an ascent. */
record Refinement(EvaluationLog log, LocalOptima optima, KnownPoints known) {
  /** Rounds of solving under the frozen bound and evaluating it again. */
  private static final int REFREEZES = 3;

  /** The bound is too ragged for the last ascent to resolve more than this. */
  private static final Effort FINE = Effort.of(0.02, 1e-3, 25);

  /** Exact solves take a third of the calls of a model that can afford fewer searches than this. */
  private static final int FEW_SEARCHES = 10;

  /** Refines, handing any distant point that it reaches to an ascent of the caller's. */
  void run(Consumer<double[]> ascent) {
    if (log.best().isPresent() && !optima.isEmpty()) {
      if (!log.history().stream().allMatch(Evaluation::isDefined)
          && Heuristic.DOMAIN_EDGE.isUsed()) {
        Optional<double[]> slid = slideAlongEdge(log.best().get());
        slid.ifPresent(ascent);
        slid.ifPresent(theta -> retreat(theta, known.deepest(), Optional::of));
      }
      if (Heuristic.TIP.isUsed()) {
        retreatFromTip(log.best().get());
      }
    }
    Optional<Evaluation> latest = log.best();
    for (int i = 0; i < REFREEZES && Heuristic.REFREEZING.isUsed(); i++) {
      latest = latest.flatMap(this::refreeze);
    }
    log.end()
        .flatMap(end -> new LocalAscent(log, end.theta(), new BitSet()).run(FINE))
        .ifPresent(optima::offer);
    if (!optima.isEmpty() && !log.isAtEdge()) {
      log.best().ifPresent(this::closeOnEdge);
    }
  }

  /**
   * An ascent can stop a hair short of the space's edge. Where that edge is 0 the interval would
   * then seem to exclude it, so this fits the rows on the edge itself.
   */
  private void closeOnEdge(Evaluation best) {
    Polytope space = log.problem().space();
    Optional<Polytope> edge =
        log.problem()
            .objective()
            .direction()
            .filter(q -> space.edge(q) - best.objective() < FINE.radius() * optima.best().perUnit())
            .flatMap(q -> space.slab(q, space.edge(q), Double.POSITIVE_INFINITY));
    Iterate.Program fit = Programs.fit(log.problem().constraints(), best.level(), best.reached());
    Effort inside = FINE.until(best.level().value() - FINE.radius());
    edge.flatMap(face -> fit.solve(face, face.nearest(best.theta()), inside))
        .ifPresent(log::evaluate);
  }

  /**
   * A set may end in a tip where σ vanishes, and which no solver can make feasible. So from a point
   * far beyond the end that all but passes, this steps back a little and fits the rows there.
   */
  private void retreatFromTip(Evaluation best) {
    double beyond = best.objective() + optima.best().price();
    Optional<Evaluation> tip =
        log.history().stream()
            .filter(e -> e.objective() > beyond && e.height() < BoundShape.ROUGHNESS)
            .max(Comparator.comparingDouble(Evaluation::objective));
    Iterate.Program fit = Programs.fit(log.problem().constraints());
    tip.ifPresent(
        e ->
            retreat(
                e.theta(),
                best.theta(),
                from -> fit.solve(log.problem().space(), from, Effort.EXACT.until(0))));
  }

  /** Steps ever farther back from a point beyond the end, until what becomes of one is feasible. */
  private void retreat(
      double[] from, double[] towards, Function<double[], Optional<double[]>> mend) {
    // The first share of the way costs less than the search's tolerance.
    for (double share = 2e-4; share < 1; share *= 3) {
      double[] theta = log.problem().space().clip(Vectors.between(from, towards, share));
      if (log.problem().objective().value(theta) <= log.bestValue()
          || mend.apply(theta).map(log::evaluate).filter(Evaluation::feasible).isPresent()) {
        return;
      }
    }
  }

  private Optional<double[]> slideAlongEdge(Evaluation best) {
    DomainBoundarySearch search =
        new DomainBoundarySearch(
            log.problem(), best.level().value(), known.deepest(), optima.best().units());
    return Optional.of(search.slide(best.theta()))
        .filter(theta -> log.problem().objective().value(theta) > best.objective());
  }

  /**
   * Where one row binds, the bound has a sharp peak just where the frozen problem has its solution,
   * and an ascent only circles it. Returns the new point if the bound there is another.
   */
  private Optional<Evaluation> refreeze(Evaluation from) {
    Problem problem = log.problem();
    double level = from.level().value();
    double allowed = problem.constraints().slopeCalls() > 1 ? FINE.precision() : 0;
    Constraints rows = new Secants(problem.constraints(), problem.space(), allowed);
    Effort effort = problem.constraints().affordable(1) < FEW_SEARCHES ? FINE : Effort.EXACT;
    return Programs.reach(rows, problem.objective(), from.level().frozenAt(level), from.reached())
        .solve(problem.space(), from.theta(), effort.spending(problem.constraints().spent(1)))
        .map(log::evaluate)
        .filter(next -> Math.abs(next.level().value() - level) > FINE.precision());
  }
}
