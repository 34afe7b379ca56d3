package kms.search.eam;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Workers;
import kms.search.local.Scaling;

/** Keeps a kriging model of a log's bound up to date at a capped cost. */
final class KrigingSurrogate {
  /** Rows this far above any level that the bound seems able to reach make a point remote. */
  private static final double REMOTE = 3;

  /** Fitting costs the cube of the number of points, so there are never more than this. */
  private static final int MOST_POINTS = 250;

  /** The scales are fitted again once this share of the points is new. */
  private static final double STALE = 0.2;

  private final EvaluationLog log;
  private final Workers workers;
  private List<Kernel> fitted = List.of();
  private int evaluationsAtFit;
  private int pointsAtFit;
  private Kriging kriging;
  private Domain domain;

  KrigingSurrogate(EvaluationLog log, Workers workers) {
    this.log = log;
    this.workers = workers;
  }

  /** Takes in the log's evaluations, favouring those near one at which the bound is defined. */
  void update(Evaluation focus, double[] units) {
    List<Evaluation> defined = log.history().stream().filter(Evaluation::isDefined).toList();
    DoubleSummaryStatistics levels =
        defined.stream().mapToDouble(e -> e.level().value()).summaryStatistics();
    double reach = 2 * levels.getMax() - levels.getMin() + REMOTE;
    // Remote points would set the scales by a region that cannot hold the answer.
    List<Evaluation> near =
        defined.stream().filter(e -> e.violation() + e.level().value() <= reach).toList();
    boolean enough = near.size() >= 2 * units.length + 3;
    fit(capped(enough ? near : defined, focus, units));
    domain = new Domain(log.history(), units);
  }

  Kriging.Prediction bound(double[] theta) {
    return kriging.at(theta);
  }

  Domain domain() {
    return domain;
  }

  /** Keeps the nearest points, then the near misses among those that would improve. */
  private List<Evaluation> capped(List<Evaluation> all, Evaluation focus, double[] units) {
    int cap = Math.min(MOST_POINTS, 100 + 5 * units.length);
    if (all.size() <= cap) {
      return all;
    }
    List<Evaluation> ranked = new ArrayList<>(all);
    ranked.sort(Comparator.comparingDouble(e -> Scaling.distance(e.theta(), focus.theta(), units)));
    Comparator<Evaluation> behind = Comparator.comparing(e -> e.objective() < log.bestValue());
    ranked.subList(cap / 2, ranked.size()).sort(behind.thenComparingDouble(Evaluation::violation));
    return ranked.subList(0, cap);
  }

  private void fit(List<Evaluation> chosen) {
    double[][] points = chosen.stream().map(Evaluation::theta).toArray(double[][]::new);
    double[] values = chosen.stream().mapToDouble(e -> e.level().value()).toArray();
    int fresh = log.history().size() - evaluationsAtFit;
    if (fresh >= STALE * pointsAtFit || points.length < (1 - STALE) * pointsAtFit) {
      fitted = List.of(Likelihood.fit(points, values, fitted, workers));
      evaluationsAtFit = log.history().size();
      pointsAtFit = points.length;
    }
    kriging = new Kriging(points, values, fitted.get(0));
  }
}
