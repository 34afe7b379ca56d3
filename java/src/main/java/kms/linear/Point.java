package kms.linear;

/** A value of the unknowns, with the pool of columns from which to move on. Neither is altered. */
final class Point {
  final double[] theta;
  final int[] pool;

  Point(double[] theta, int[] pool) {
    this.theta = theta;
    this.pool = pool;
  }

  Point(double[] theta) {
    this(theta, new int[0]);
  }
}
