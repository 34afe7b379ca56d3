package kms.search.steps;

import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.Heuristic;
import kms.search.Point;
import kms.search.Problem;
import kms.search.Workers;
import kms.search.switches.Switches;
import kms.search.switches.Walk;
import kms.space.Chord;

/** Evaluates the rows for all the ends, and learns from each call to predict them without one. */
final class Forecast {
  /** The planes are fitted in coordinates whose unit is this many of the metric's. */
  private static final double SPREAD = 10;

  /** Slopes are differences over this many units to either side. */
  private static final double BANDWIDTH = 2;

  final RareStates rareStates = new RareStates();

  private final Problem problem;
  private final Workers workers;
  private final Switches switches = new Switches();
  private Metric metric;

  Forecast(Problem problem, Workers workers) {
    this.problem = problem;
    this.workers = workers;
  }

  /** Takes the first metric that it is given, in which the planes are well conditioned. */
  void startLearning(Metric first) {
    metric = metric == null && Heuristic.SWITCHES.isUsed() ? first : metric;
  }

  /** Evaluates the true rows. */
  Point at(double[] theta) {
    Point point = problem.constraints().at(theta);
    if (metric != null && point.isDefined()) {
      point.terms().ifPresent(terms -> switches.learn(place(theta), terms));
    }
    return point;
  }

  boolean isReliable() {
    return switches.isReliable();
  }

  /** Returns a point's coordinates for the planes. */
  double[] place(double[] theta) {
    return Vectors.times(1 / SPREAD, metric.place(theta));
  }

  /** Returns the one walk over the planes, which then stands at a point. */
  Walk walkTo(double[] theta) {
    workers.check();
    Walk walk = switches.walk();
    walk.moveTo(place(theta));
    return walk;
  }

  Trial guess(double[] theta) {
    double[] rows = walkTo(theta).rows().clone();
    return new Trial(theta, rows, new BitSet(), Vectors.max(rows), Double.NEGATIVE_INFINITY);
  }

  void noteBound(Evaluation verdict) {
    if (isReliable()) {
      rareStates.note(walkTo(verdict.theta()), verdict.level().value());
    }
  }

  /** Returns about the highest that the bound could be at a point. */
  double highestBound(double[] theta) {
    return rareStates.ceiling(walkTo(theta));
  }

  /** Returns smoothed slopes, which take no call once the rows can be forecast. */
  double[][] slopes(double[] theta) {
    if (!isReliable()) {
      return problem.constraints().at(theta).jacobian();
    }
    int d = theta.length;
    double[] widths =
        Vectors.of(
            d,
            k ->
                Math.min(
                    problem.space().width(k) / 4, BANDWIDTH / metric.length(Vectors.unit(d, k))));
    List<Chord> chords =
        IntStream.range(0, d)
            .mapToObj(k -> Chord.along(problem.space(), theta, k, widths))
            .toList();
    return Chord.jacobian(
        chords, chords.stream().map(this::change).toArray(double[][]::new), widths);
  }

  private double[] change(Chord chord) {
    double[] before = walkTo(chord.from()).rows().clone();
    return Vectors.minus(walkTo(chord.to()).rows(), before);
  }
}
