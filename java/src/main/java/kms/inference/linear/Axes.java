package kms.inference.linear;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.space.AffineHull;
import kms.space.Polytope;

/**
 * The directions in which θ can move within Θ, orthonormal when each coordinate is measured in
 * widths of the box. A parameter that Θ fixes, or a combination that it does, has none.
 */
final class Axes {
  /** A direction runs along a face when it crosses less than this share of the face's range. */
  private static final double ALONG = 1e-8;

  private final Polytope space;
  private final double[] middle;
  private final List<double[]> shares;

  Axes(Polytope space) {
    this.space = space;
    AffineHull hull = AffineHull.of(space);
    middle = hull.middle();
    OrthonormalBasis span = new OrthonormalBasis();
    span.extend(Arrays.stream(hull.chords()).map(this::perWidth).toList(), 0);
    shares = span.basis();
  }

  int count() {
    return shares.size();
  }

  /** Returns a point from which θ can move both ways along every axis. */
  double[] middle() {
    return middle;
  }

  /** Returns the change in θ for one unit along an axis. */
  double[] step(int axis) {
    double[] step = new double[middle.length];
    Arrays.setAll(step, k -> shares.get(axis)[k] * space.width(k));
    return step;
  }

  /** Returns the gradient in θ of the distance along an axis. */
  double[] gradient(int axis) {
    return perWidth(shares.get(axis));
  }

  /** Returns whether a move along some axis crosses a face with this normal. */
  boolean cross(double[] normal) {
    return IntStream.range(0, count())
        .anyMatch(axis -> Math.abs(Vectors.dot(normal, step(axis))) > ALONG * space.spread(normal));
  }

  /** Returns the two points where the line through θ along an axis leaves Θ. */
  double[][] chord(double[] theta, int axis) {
    double[] step = step(axis);
    return new double[][] {exit(theta, Vectors.times(-1, step)), exit(theta, step)};
  }

  private double[] exit(double[] theta, double[] step) {
    double reach = Double.POSITIVE_INFINITY;
    for (int k = 0; k < step.length; k++) {
      if (Math.abs(step[k]) > ALONG * space.width(k)) {
        double bound = (step[k] > 0 ? space.upper() : space.lower())[k];
        reach = Math.min(reach, (bound - theta[k]) / step[k]);
      }
    }
    for (int i = 0; i < space.rows().length; i++) {
      double rate = Vectors.dot(space.rows()[i], step);
      if (rate > ALONG) {
        reach = Math.min(reach, (space.limits()[i] - Vectors.dot(space.rows()[i], theta)) / rate);
      }
    }
    return space.clip(Vectors.plus(theta, Math.max(0, reach), step));
  }

  private double[] perWidth(double[] change) {
    double[] out = new double[change.length];
    Arrays.setAll(out, k -> space.width(k) > 0 ? change[k] / space.width(k) : 0);
    return out;
  }
}
