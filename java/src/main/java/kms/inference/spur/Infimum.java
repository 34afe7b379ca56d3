package kms.inference.spur;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Objective;
import kms.search.Workers;
import kms.search.local.Scaling;
import kms.search.local.StartPoint;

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

  /** Steps range from the finest features of A to a few standard errors, in units of θ. */
  private static final double SHORTEST_STEP = 0.01;

  private static final double LONGEST_STEP = 3;

  private final Model model;
  final double kappa;

  /** R, and A for each draw. */
  final double least;

  final double[] values;

  private final StartPoint[] owners;
  private final List<StartPoint> population = new ArrayList<>();
  private double[] units;
  boolean settled;

  /** Prepares a search, given R. */
  Infimum(Model model, double kappa, double least) {
    this.model = model;
    this.kappa = kappa;
    this.least = least;
    values = Vectors.of(model.moments().drawCount(), b -> Double.POSITIVE_INFINITY);
    owners = new StartPoint[values.length];
  }

  /** Returns the point met that fits best. */
  double[] bestFit() {
    return Collections.min(population, StartPoint.LOWEST_FIRST).theta();
  }

  /** Searches, from a strategy whose starts attain R. */
  void run(Strategy strategy) {
    int d = model.space().dimension();
    units = Scaling.of(model.at(strategy.starts().get(0)), model.space());
    List<Objective> axes = Arrays.stream(Vectors.identity(d)).map(Objective::linear).toList();
    List<End> extremes =
        Ends.under(least + kappa, model, axes, new BoundShape(least, least + kappa), strategy);
    offer(strategy.starts());
    offer(Scaling.apart(Ends.accepted(extremes), units, Scaling.SAME_PLACE));
    SplittableRandom random = Workers.stream(strategy.settings().seed(), 6);
    int size = (int) Math.ceil(Math.max(1, strategy.settings().effort()) * POINTS * d);
    int quiet = 0;
    for (int i = 0; i < strategy.settings().maxIterations() && quiet < QUIET_ROUNDS; i++) {
      double before = Arrays.stream(values).average().orElseThrow();
      offer(IntStream.range(0, size).mapToObj(unused -> breed(random)).toList());
      quiet = before - Arrays.stream(values).average().orElseThrow() < SETTLED ? quiet + 1 : 0;
    }
    settled = quiet == QUIET_ROUNDS && !Ends.any(extremes, End.Status.LIMIT);
  }

  /** Steps from a draw's best point: at random, or along the line to another point of the set. */
  private double[] breed(SplittableRandom random) {
    double[] parent = owners[random.nextInt(owners.length)].theta();
    double length = Vectors.logUniform(SHORTEST_STEP, LONGEST_STEP, random);
    int kind = random.nextInt(4);
    double[] step = new double[parent.length];
    if (kind == 0) {
      Arrays.setAll(step, k -> length * units[k] * random.nextGaussian() / Math.sqrt(step.length));
      return model.space().nearest(Vectors.plus(parent, 1, step), units);
    }
    // The best points lie along thin ridges, which differences between them follow.
    StartPoint other =
        kind == 1
            ? owners[random.nextInt(owners.length)]
            : population.get(random.nextInt(population.size()));
    double distance = Scaling.distance(parent, other.theta(), units);
    double share =
        kind == 3 || distance == 0
            ? random.nextDouble()
            : (random.nextBoolean() ? length : -length) / distance;
    return model.space().nearest(Vectors.between(parent, other.theta(), share), units);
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

  private record Trial(StartPoint member, double[] values) {}

  private Optional<Trial> trial(double[] theta) {
    return Optional.of(model.at(theta))
        .filter(point -> point.excess(least + kappa) <= 0)
        .map(point -> new ResampledStatistics(point, model.layout()))
        .map(at -> new Trial(new StartPoint(theta, at.misfit), valuesAt(at)));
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
