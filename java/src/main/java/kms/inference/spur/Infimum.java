package kms.inference.spur;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Breeding;
import kms.search.Objective;
import kms.search.Workers;
import kms.search.local.Scaling;

/**
 * Finds A, each draw's lower bound on the sampling error of R: its least value over the θ that fit
 * within κ of the best. That value jumps with θ, and each draw has its own minimiser; but one point
 * gives every draw's value at once. So the draws share a population of points, which starts on the
 * set's extremes, and breeds from each draw's best until that gains next to nothing.
 */
final class Infimum {
  /** The search stops once a round lowers the mean of A, and so raises c, by less than this. */
  private static final double SETTLED = 1e-3;

  /** Rounds in a row that must gain so little. */
  private static final int QUIET_ROUNDS = 2;

  /** A round has this many points for each parameter. */
  private static final int POINTS = 120;

  /** A point of the set. Steps lean towards the better fit. */
  private record Member(double[] theta, double objective) implements Breeding.Member {}

  private final Model model;
  final double kappa;

  /** R, and A for each draw. */
  final double least;

  final double[] values;

  private final Member[] owners;
  private final List<Member> population = new ArrayList<>();
  boolean settled;

  /** Prepares a search, given R. */
  Infimum(Model model, double kappa, double least) {
    this.model = model;
    this.kappa = kappa;
    this.least = least;
    values = Vectors.of(model.moments().drawCount(), b -> Double.POSITIVE_INFINITY);
    owners = new Member[values.length];
  }

  /** Returns the point met that fits best. */
  double[] bestFit() {
    return Collections.max(population, Comparator.comparingDouble(Member::objective)).theta();
  }

  /** Searches, from a strategy whose starts attain R. */
  void run(Strategy strategy) {
    int d = model.space().dimension();
    double[] units = Scaling.of(model.at(strategy.starts().get(0)), model.space());
    List<Objective> axes = Arrays.stream(Vectors.identity(d)).map(Objective::linear).toList();
    List<End> extremes =
        Ends.under(least + kappa, model, axes, new BoundShape(least, least + kappa), strategy);
    offer(strategy.starts());
    offer(Scaling.apart(Ends.accepted(extremes), units, Scaling.SAME_PLACE));
    Breeding breeding =
        new Breeding(model.space(), units, Workers.stream(strategy.settings().seed(), 6));
    int size = (int) Math.ceil(Math.max(1, strategy.settings().effort()) * POINTS * d);
    int quiet = 0;
    for (int i = 0; i < strategy.settings().maxIterations() && quiet < QUIET_ROUNDS; i++) {
      double before = Arrays.stream(values).average().orElseThrow();
      offer(IntStream.range(0, size).mapToObj(unused -> breed(breeding)).toList());
      quiet = before - Arrays.stream(values).average().orElseThrow() < SETTLED ? quiet + 1 : 0;
    }
    settled = quiet == QUIET_ROUNDS && !Ends.any(extremes, End.Status.LIMIT);
  }

  /** Breeds from a draw's best point. Those lie along thin ridges, so they are often its mates. */
  private double[] breed(Breeding breeding) {
    List<Member> best = Arrays.asList(owners);
    return breeding.child(breeding.any(best), breeding.random().nextBoolean() ? best : population);
  }

  private void offer(List<double[]> thetas) {
    // In small batches, since each trial holds a number for every draw.
    for (int from = 0; from < thetas.size(); from += 32) {
      List<double[]> batch = thetas.subList(from, Math.min(thetas.size(), from + 32));
      model
          .workers()
          .map(batch.size(), i -> trial(batch.get(i)))
          .forEach(trial -> trial.ifPresent(this::keep));
    }
  }

  private record Trial(Member member, double[] values) {}

  private Optional<Trial> trial(double[] theta) {
    return Optional.of(model.at(theta))
        .filter(point -> point.excess(least + kappa) <= 0)
        .map(point -> new ResampledStatistics(point, model.layout()))
        .map(at -> new Trial(new Member(theta, -at.misfit), valuesAt(at)));
  }

  private void keep(Trial trial) {
    population.add(trial.member());
    for (int b = 0; b < values.length; b++) {
      owners[b] = trial.values()[b] < values[b] ? trial.member() : owners[b];
      values[b] = Math.min(values[b], trial.values()[b]);
    }
  }

  /** Returns, for each draw, the least over the rows that may be the largest. */
  private double[] valuesAt(ResampledStatistics at) {
    int draws = values.length;
    double[] first = Vectors.of(draws, b -> Double.NEGATIVE_INFINITY);
    double[] second = first.clone();
    record Candidate(double[] chi, double offset) {}
    List<Candidate> candidates = new ArrayList<>();
    int idle = 0;
    for (int j : at.rows) {
      // Rows too slack for any draw to lift all give the same numbers, so two stand for them all.
      if (!at.everPositive.get(j) && at.h[j] + kappa * at.spread[j] <= 0 && ++idle > 2) {
        continue;
      }
      double[] chi = chi(at, j);
      double positive = Math.max(0, at.h[j]);
      double room = kappa * at.sdBelowLargest(j, 0);
      double offset = positive - least - room;
      for (int b = 0; b < draws; b++) {
        second[b] = Math.max(second[b], Math.min(first[b], chi[b] + offset));
        first[b] = Math.max(first[b], chi[b] + offset);
      }
      if (positive >= at.misfit - room && offset <= 0) {
        candidates.add(new Candidate(chi, offset));
      }
    }
    double[] out = new double[draws];
    Arrays.fill(out, at.rows.length == 0 ? 0 : Double.POSITIVE_INFINITY);
    for (Candidate row : candidates) {
      for (int b = 0; b < draws; b++) {
        double others = row.chi()[b] + row.offset() == first[b] ? second[b] : first[b];
        out[b] = Math.min(out[b], Math.max(row.chi()[b], others));
      }
    }
    return out;
  }

  /** Returns the least change in a row's positive part that each draw's error could bring. */
  private double[] chi(ResampledStatistics at, int row) {
    double h = at.h[row];
    double doubt = kappa * at.spread[row];
    double[] star = at.statistics[row];
    double[] chi = new double[star.length];
    for (int b = 0; b < chi.length; b++) {
      double error = star[b] - h;
      double w = error > 0 ? h - doubt : h + doubt;
      chi[b] = Math.max(0, w + error) - Math.max(0, w);
    }
    return chi;
  }
}
