package kms.search.global;

import java.util.BitSet;
import java.util.Comparator;
import java.util.Optional;
import java.util.function.Consumer;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Problem;
import kms.search.local.LocalAscent;
import kms.search.local.LocalSolver;
import kms.search.local.Programs;
import kms.search.moves.KnownPoints;
import kms.search.moves.Proposer;
import kms.search.moves.Proposer.Proposal;
import kms.space.Chord;

/** Takes a search's best point to full precision, past each thing that can stall an ascent. */
record Refinement(EvaluationLog log, Proposer proposer, LocalOptima optima, KnownPoints known) {
  /** Rounds of solving under the frozen bound and evaluating it again. */
  private static final int REFREEZES = 3;

  /** A share of the way back from a tip that costs less than the search's tolerance. */
  private static final double FIRST_RETREAT = 2e-4;

  private static final LocalSolver.Effort EXACTLY = new LocalSolver.Effort(1, 1e-11, 30, 0);

  /** Refines, handing any distant point that it reaches to an ascent of the caller's. */
  void run(Consumer<Proposal> ascent) {
    // A best point with room in every row is suspect, so walk straight on from it.
    log.best()
        .filter(best -> best.violation() < -BoundShape.ROUGHNESS)
        .flatMap(proposer::straightOn)
        .ifPresent(ascent);
    log.best()
        .filter(best -> !optima.isEmpty() && log.hasMetUndefined())
        .flatMap(this::slideAlongEdge)
        .ifPresent(ascent);
    log.best().filter(best -> !optima.isEmpty()).ifPresent(this::retreatFromTip);
    refreeze();
    log.best()
        .or(log::closest)
        .flatMap(best -> new LocalAscent(log, best.theta(), new BitSet()).run(LocalAscent.FINE))
        .ifPresent(optima::offer);
  }

  /**
   * A set may end in a tip where σ vanishes, and which no solver can make feasible. So from a point
   * far beyond the end that all but passes, this steps back a little and fits the rows there.
   */
  private void retreatFromTip(Evaluation best) {
    Problem problem = log.problem();
    Optional<Evaluation> tip =
        log.history().stream()
            .filter(
                e ->
                    e.objective() > best.objective() + optima.best().price()
                        && Vectors.max(e.rows()) < BoundShape.ROUGHNESS)
            .max(Comparator.comparingDouble(Evaluation::objective));
    for (double share = FIRST_RETREAT;
        tip.isPresent() && share < 1 && log.bestValue() == best.objective();
        share *= 10) {
      double[] from = new Chord(tip.get().theta(), best.theta()).at(share);
      LocalSolver.minimize(
              Programs.fit(problem.constraints()),
              problem.space(),
              problem.space().clip(from),
              EXACTLY)
          .ifPresent(fit -> log.evaluate(fit.theta()));
    }
  }

  private Optional<Proposal> slideAlongEdge(Evaluation best) {
    Problem problem = log.problem();
    DomainBoundarySearch search =
        new DomainBoundarySearch(
            problem, best.level().value(), known.deepest(), optima.best().units());
    return Optional.of(search.slide(best.theta()))
        .filter(theta -> problem.objective().value(theta) > best.objective())
        .map(Proposal::new);
  }

  /**
   * Where one row binds, the bound has a sharp peak just where the frozen problem has its solution,
   * and an ascent only circles it.
   */
  private void refreeze() {
    Optional<Evaluation> latest = log.best();
    for (int i = 0; i < REFREEZES && latest.isPresent(); i++) {
      double level = latest.get().level().value();
      latest =
          proposer
              .refine(latest.get())
              .map(proposal -> log.evaluate(proposal.theta()))
              .filter(next -> Math.abs(next.level().value() - level) > EvaluationLog.PINCH);
    }
  }
}
