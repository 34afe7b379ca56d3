package kms.search.steps;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.Heuristic;
import kms.search.Point;
import kms.search.Problem;

/** Ways to make a new point from old ones. Lengths are in the metric's units. */
record Mutations(Problem problem, Metric metric, SlopeCache slopes, SplittableRandom random) {
  /** How much more a row's excess costs than a bend of the step: going outward, and to a goal. */
  private static final double FIRM = 1e3;

  private static final double YIELDING = 5;

  /** A step aims inside the bound by up to this share of its random part. */
  private static final double CAUTION = 0.3;

  /** The share of steps to a goal that try to lift the bound, by keeping rows at its threshold. */
  private static final double HOLDING = 0.25;

  /** The largest multiple of a difference between two points, and the tries to get past an end. */
  private static final double SPREAD = 1.2;

  private static final int TRIES = 6;

  private static final int RESTORATIONS = 8;

  /** Returns the objective's gradient in the metric; zeros where it has none. */
  double[] uphill(Candidate at) {
    double[] slope = metric.slope(problem.objective().gradient(at.theta()));
    return Vectors.isFinite(slope) ? slope : new double[slope.length];
  }

  /** Steps outward by some length and at random by another, as far as the rows should allow. */
  double[] outward(Candidate parent, double length, double scatter) {
    double[] uphill = uphill(parent);
    double steepness = Vectors.norm(uphill);
    double[] wish = Vectors.plus(noise(scatter), steepness > 0 ? length / steepness : 0, uphill);
    return from(parent, scatter).solve(wish, FIRM).orElse(parent.theta());
  }

  /** Steps at random to a point at or past a goal, at which the rows should be low. */
  double[] toGoal(Candidate parent, double goal, double scatter, Bound.Level level) {
    LinearStep step = from(parent, scatter);
    double[] uphill = uphill(parent);
    double steepness = Vectors.norm(uphill);
    if (steepness > 0 && Double.isFinite(goal)) {
      double edge = problem.objective().direction().map(problem.space()::edge).orElse(goal);
      double gain = Math.min(goal, edge) - parent.objective;
      step.advance(Vectors.times(1 / steepness, uphill), gain / steepness);
    }
    if (random.nextDouble() < HOLDING && Heuristic.HOLDING.isUsed()) {
      double within = 2 * scatter * random.nextDouble();
      BitSet held =
          level.reached(
              Arrays.stream(parent.trial.rows())
                  .map(row -> random.nextBoolean() ? row + within : row)
                  .toArray());
      step.hold(held, level.thresholds());
    }
    return step.solve(noise(scatter), YIELDING).orElse(parent.theta());
  }

  /**
   * Adds a difference between two good points, as differential evolution does. It follows slivers
   * of the set that the smoothed model knows nothing of.
   */
  double[] cross(Candidate parent, List<Candidate> mates, double end) {
    double[] theta = parent.theta();
    for (int i = 0; i < TRIES; i++) {
      Candidate a = random.nextBoolean() ? parent : mates.get(random.nextInt(mates.size()));
      Candidate b = mates.get(random.nextInt(mates.size()));
      double share = SPREAD * (2 * random.nextDouble() - 1);
      if (!a.equals(b)) {
        theta = Vectors.plus(parent.theta(), share, Vectors.minus(a.theta(), b.theta()));
        if (parent.objective + share * (a.objective - b.objective) > end) {
          break;
        }
      }
    }
    return problem.space().nearest(theta, metric.units());
  }

  /** Repeats the step from one point to another. */
  double[] beyond(Candidate from, Candidate to) {
    return problem.space().nearest(Vectors.between(from.theta(), to.theta(), 2), metric.units());
  }

  /**
   * Returns a point near a child at which the exact rows hold, or as nearly as Broyden's method
   * gets. A curved equality, such as a unit norm, leaves no room for the error of smoothed slopes.
   */
  Point restore(Point child, Candidate parent) {
    Point point = child;
    Trial at = Trial.of(point);
    double[][] jacobian = at.broken() > 0 ? slopes.near(parent.theta(), metric).clone() : null;
    for (int i = 0; i < RESTORATIONS && at.broken() > 0; i++) {
      double[] theta =
          new LinearStep(at, jacobian, Double.POSITIVE_INFINITY, metric, problem.space())
              .solve(noise(0), FIRM)
              .orElse(at.theta());
      double[] step = Vectors.minus(theta, at.theta());
      Point next = Vectors.maxAbs(step) > 0 ? problem.constraints().at(theta) : point;
      Trial reached = Trial.of(next);
      if (!next.isDefined() || reached.broken() >= at.broken()) {
        break;
      }
      double[] units = metric.units();
      double[] along =
          Vectors.of(step.length, k -> units[k] > 0 ? step[k] / units[k] / units[k] : 0);
      for (int j : at.exact().stream().toArray()) {
        double surprise = reached.rows()[j] - at.rows()[j] - Vectors.dot(jacobian[j], step);
        jacobian[j] = Vectors.plus(jacobian[j], surprise / Vectors.dot(along, step), along);
      }
      point = next;
      at = reached;
    }
    return point;
  }

  private LinearStep from(Candidate parent, double scatter) {
    double level = parent.level - Tolerance.IMMATERIAL - CAUTION * scatter * random.nextDouble();
    double[][] jacobian = slopes.near(parent.theta(), metric);
    return new LinearStep(parent.trial, jacobian, level, metric, problem.space());
  }

  private double[] noise(double length) {
    int d = problem.space().dimension();
    return Vectors.of(d, k -> length * random.nextGaussian() / Math.sqrt(d));
  }
}
