package kms.search.eam;

import java.util.Arrays;
import java.util.Optional;
import java.util.SplittableRandom;
import kms.lp.Tolerance;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Workers;
import kms.search.local.Scaling;

/** What the stages of one search share: the evaluations, and the surrogate built on them. */
final class EamState {

  final EvaluationLog log;
  private final Workers workers;
  private final KrigingSurrogate surrogate;
  final Approximation approximation;
  final StartSelector startSelector;
  private double[] focus;
  private double[] units;

  EamState(EvaluationLog log, SplittableRandom random, Workers workers) {
    this.log = log;
    this.workers = workers;
    surrogate = new KrigingSurrogate(log, workers);
    approximation = new Approximation(log.problem(), surrogate);
    startSelector = new StartSelector(log, surrogate, random);
  }

  /** Returns each coordinate's unit at the focus. */
  double[] units() {
    return units;
  }

  /** Evaluates the true bound, unless it is already known there. */
  Optional<Evaluation> evaluate(double[] theta) {
    workers.check();
    return log.history().stream().anyMatch(old -> isSame(old.theta(), theta))
        ? Optional.empty()
        : Optional.of(log.evaluate(theta));
  }

  /** Brings the surrogate up to date around a point at which the bound is defined. */
  void focusOn(Evaluation evaluation) {
    workers.check();
    if (!Arrays.equals(focus, evaluation.theta())) {
      focus = evaluation.theta();
      units = Scaling.of(log.problem().constraints().at(focus), log.problem().space());
    }
    surrogate.update(evaluation, units);
  }

  private boolean isSame(double[] a, double[] b) {
    return units == null
        ? Arrays.equals(a, b)
        : Scaling.distance(a, b, units) < Tolerance.NEGLIGIBLE;
  }
}
