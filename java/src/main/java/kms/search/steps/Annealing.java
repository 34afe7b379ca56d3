package kms.search.steps;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.search.Heuristic;
import kms.search.Problem;
import kms.search.switches.Walk;
import kms.space.Chord;
import kms.space.Polytope;

/**
 * Improves a point on the forecast alone, by Gibbs sampling along lines. A line shows every piece
 * that it crosses, however thin, so that one call of the model stands for hundreds of pieces.
 */
final class Annealing {
  /** The lines that are tried from each point, and the pieces that a line should cross. */
  private static final int LINES = 10;

  private static final int PIECES = 40;

  /** A piece whose rows are this much higher is e times less likely to be drawn. */
  private static final double TEMPERATURE = 0.04;

  /**
   * A bound that is high at a parent stays so while its rows with few carriers do. So this share of
   * the searches hold about half of those rows where they are, at this cost for each unit moved.
   */
  private static final double HOLDING = 0.6;

  private static final double FEW_CARRIERS = 12;
  private static final double STIFFNESS = 5;

  private final Forecast forecast;
  private final Problem problem;
  private final SplittableRandom random;

  /** The usual length of a line, in units. */
  private double reach = 1;

  private double[] best;
  private double bestEnergy;

  Annealing(Forecast forecast, Problem problem, SplittableRandom random) {
    this.forecast = forecast;
    this.problem = problem;
    this.random = random;
  }

  /**
   * Returns the point, near a start, that is forecast to be nearest to passing at a goal.
   *
   * @param price the gain in the objective that a unit of the rows is worth
   */
  double[] improve(
      double[] start, Trial parent, double goal, double price, Supplier<double[]> directions) {
    Walk walk = forecast.walkTo(parent.theta());
    walk.agreeWith(parent.rows());
    ToDoubleFunction<Walk> violation = violation(walk);
    best = start;
    bestEnergy = Double.POSITIVE_INFINITY;
    double[] theta = start;
    for (int i = 0; i < LINES; i++) {
      Chord line = through(theta, directions.get());
      double first = (goal - objective(line.from())) / price;
      double last = (goal - objective(line.to())) / price;
      if (Double.isFinite(first + last) && !Arrays.equals(line.from(), line.to())) {
        Draw draw = new Draw();
        int pieces =
            walk.sweep(
                forecast.place(line.from()),
                forecast.place(line.to()),
                (from, to) -> {
                  double share = from + (to - from) * random.nextDouble();
                  double energy =
                      violation.applyAsDouble(walk) + Math.max(0, first + share * (last - first));
                  draw.offer(share, to - from, energy);
                  if (energy < bestEnergy) {
                    bestEnergy = energy;
                    best = line.at(share);
                  }
                });
        reach = Math.min(Evolution.FARTHEST, reach * (pieces > PIECES ? 0.95 : 1.05));
        theta = line.at(draw.share);
      }
    }
    return problem.space().clip(best);
  }

  /** Rounding can put a line's end just outside the space, where a target may have no value. */
  private double objective(double[] theta) {
    return problem.objective().value(problem.space().clip(theta));
  }

  /** Returns a guess at a piece's violation, up to a constant, given a walk at the parent. */
  private ToDoubleFunction<Walk> violation(Walk parent) {
    if (!Heuristic.RARE_STATES.isUsed()) {
      return Walk::height;
    }
    double[] rows = parent.rows().clone();
    int[] held =
        IntStream.range(0, random.nextDouble() < HOLDING ? rows.length : 0)
            .filter(j -> parent.carriers(j) > 0.5 && parent.carriers(j) < FEW_CARRIERS)
            .filter(j -> random.nextBoolean())
            .toArray();
    return walk -> {
      double moved = 0;
      for (int j : held) {
        moved += Math.abs(walk.rows()[j] - rows[j]);
      }
      return walk.height()
          + (held.length > 0 ? STIFFNESS * moved : -forecast.rareStates.hope(walk));
    };
  }

  private Chord through(double[] theta, double[] way) {
    Polytope space = problem.space();
    double length = reach * Math.exp(random.nextGaussian() / 2);
    double ahead = length * random.nextDouble();
    double behind = Math.min(length - ahead, space.room(theta, Vectors.times(-1, way)));
    return new Chord(
        Vectors.plus(theta, -behind, way),
        Vectors.plus(theta, Math.min(ahead, space.room(theta, way)), way));
  }

  /** Draws one of a line's pieces, in proportion to its length and its Boltzmann weight. */
  private final class Draw {
    private double least = Double.POSITIVE_INFINITY;
    private double total;
    private double share;

    void offer(double where, double length, double energy) {
      if (energy < least) {
        total *= Math.exp((energy - least) / TEMPERATURE);
        least = energy;
      }
      // Most pieces have no chance, and the exponential would be the largest cost.
      if (energy < least + 10 * TEMPERATURE) {
        double weight = length * Math.exp((least - energy) / TEMPERATURE);
        total += weight;
        share = random.nextDouble() * total <= weight ? where : share;
      }
    }
  }
}
