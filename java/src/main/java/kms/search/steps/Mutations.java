package kms.search.steps;

import java.util.List;
import java.util.SplittableRandom;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Breeding;
import kms.search.Point;
import kms.search.Problem;

/** Ways to make a new point from old ones. Lengths are in the metric's units. */
record Mutations(Problem problem, Metric metric, SlopeCache slopes, SplittableRandom random) {
  /** How much more a row's excess costs than a bend of the step: going outward, and to a goal. */
  private static final double FIRM = 1e3;

  private static final double YIELDING = 5;

  /** A step aims inside the bound by up to this share of its random part. */
  private static final double CAUTION = 0.3;

  private static final int RESTORATIONS = 8;

  /** Returns the objective's gradient in the metric; zeros where it has none. */
  double[] uphill(Candidate at) {
    double[] slope = metric.slope(problem.objective().gradient(at.theta()));
    return Vectors.isFinite(slope) ? slope : new double[slope.length];
  }

  /** Steps outward by some length, as far as the rows should allow. */
  double[] outward(Candidate parent, double length) {
    return from(parent, 0)
        .solve(Vectors.times(length, Vectors.normalised(uphill(parent))), FIRM)
        .orElse(parent.theta());
  }

  /** Steps at random to a point at or past a goal, at which the rows should be low. */
  double[] toGoal(Candidate parent, double goal, double scatter) {
    LinearStep step = from(parent, scatter);
    double[] uphill = uphill(parent);
    double steepness = Vectors.norm(uphill);
    if (steepness > 0 && Double.isFinite(goal)) {
      double edge = problem.objective().direction().map(problem.space()::edge).orElse(goal);
      double gain = Math.min(goal, edge) - parent.objective;
      step.advance(Vectors.times(1 / steepness, uphill), gain / steepness);
    }
    return step.solve(noise(scatter), YIELDING).orElse(parent.theta());
  }

  Breeding breeding() {
    return new Breeding(problem.space(), metric.units(), random);
  }

  /** Returns a unit step along a difference between two good points, or else at random. */
  double[] direction(List<Candidate> mates) {
    double[] zero = new double[problem.space().dimension()];
    double[] way =
        mates.size() > 2 && random.nextBoolean()
            ? Vectors.minus(
                mates.get(random.nextInt(mates.size())).theta(),
                mates.get(random.nextInt(mates.size())).theta())
            : metric.step(zero, noise(1));
    double length = metric.length(way);
    return length > 0 ? Vectors.times(1 / length, way) : zero;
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
