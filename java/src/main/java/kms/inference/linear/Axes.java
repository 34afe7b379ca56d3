package kms.inference.linear;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.space.AffineHull;
import kms.space.Polytope;

/**
 * The directions in which θ can move within Θ, orthonormal when each coordinate is measured in
 * widths of the box. A parameter that Θ fixes, or a combination that it does, has none.
 */
final class Axes {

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
    return Vectors.of(middle.length, k -> shares.get(axis)[k] * space.width(k));
  }

  /** Returns the gradient in θ of the distance along an axis. */
  double[] gradient(int axis) {
    return perWidth(shares.get(axis));
  }

  /** Returns whether a move along some axis crosses a face with this normal. */
  boolean cross(double[] normal) {
    return IntStream.range(0, count())
        .anyMatch(
            axis ->
                Math.abs(Vectors.dot(normal, step(axis)))
                    > Tolerance.SOLVED * space.spread(normal));
  }

  /** Returns the two points where the line through θ along an axis leaves Θ. */
  double[][] chord(double[] theta, int axis) {
    double[] step = step(axis);
    return new double[][] {space.exit(theta, Vectors.times(-1, step)), space.exit(theta, step)};
  }

  private double[] perWidth(double[] change) {
    return Vectors.of(change.length, k -> space.width(k) > 0 ? change[k] / space.width(k) : 0);
  }
}
