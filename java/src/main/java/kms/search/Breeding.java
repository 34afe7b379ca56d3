package kms.search;

import java.util.List;
import java.util.SplittableRandom;
import kms.lp.Vectors;
import kms.space.Polytope;

/**
 * Makes new points from good ones, as differential evolution does. The differences between good
 * points follow a set however thin or tilted it is, and need no slope. Searches that breed differ
 * in which points they count as good.
 *
 * @param units each parameter's usual step, which also measures the way back into the space
 */
public record Breeding(Polytope space, double[] units, SplittableRandom random) {
  /** A child's step is between these shares of a difference, or of a unit. */
  private static final double SHORTEST = 0.01;

  private static final double LONGEST = 3;

  /** Steps in one parameter stay on a face of a box, and within a piece that has no mates. */
  private static final double ALONG_AN_AXIS = 1.0 / 3;

  /** A point with the value that is to be raised. */
  public interface Member {
    double[] theta();

    double objective();
  }

  /** Draws one of some ranked points, the first most often. */
  public <T> T parent(List<T> ranked) {
    return ranked.get((int) (ranked.size() * Math.pow(random.nextDouble(), 2)));
  }

  /** Steps from a parent on any scale: mostly by a cross, and otherwise in one parameter alone. */
  public double[] child(Member parent, List<? extends Member> mates) {
    double share = Vectors.logUniform(SHORTEST, LONGEST, random);
    if (random.nextDouble() >= ALONG_AN_AXIS) {
      return cross(parent, mates, share);
    }
    double[] theta = parent.theta().clone();
    int k = random.nextInt(theta.length);
    theta[k] += share * units[k] * random.nextGaussian();
    return space.nearest(theta, units);
  }

  /** Draws any of some points. */
  public <T> T any(List<T> points) {
    return points.get(random.nextInt(points.size()));
  }

  /**
   * Steps from a parent by about a share of the difference between two points, the better ahead.
   */
  public double[] cross(Member parent, List<? extends Member> mates, double share) {
    Member a = random.nextBoolean() ? parent : any(mates);
    Member b = any(mates);
    double length = Math.copySign(share * random.nextGaussian(), a.objective() - b.objective());
    return space.nearest(
        Vectors.plus(parent.theta(), length, Vectors.minus(a.theta(), b.theta())), units);
  }
}
