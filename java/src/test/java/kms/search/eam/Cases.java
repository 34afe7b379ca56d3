package kms.search.eam;

import static java.lang.Math.PI;
import static java.lang.Math.cos;
import static java.lang.Math.pow;
import static java.lang.Math.sin;

import java.util.Arrays;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Objective;
import kms.search.Point;
import kms.search.Problem;
import kms.space.Polytope;

/** Problems with known maxima. In the published ones, part of a constraint is the costly bound. */
final class Cases {
  /** A problem, its maximum, and the objective's range over its feasible set, roughly. */
  record Case(String name, Problem problem, List<double[]> starts, double maximum, double range) {
    @Override
    public String toString() {
      return name;
    }
  }

  private Cases() {}

  static double[] of(double... values) {
    return values;
  }

  static Polytope cube(int d, double from, double to) {
    double[] ones = new double[d];
    Arrays.fill(ones, 1);
    return Polytope.box(Vectors.times(from, ones), Vectors.times(to, ones));
  }

  static double[][] differences(UnaryOperator<double[]> f, double[] x) {
    double[][] columns = new double[x.length][];
    for (int k = 0; k < x.length; k++) {
      double[] step = Vectors.times(1e-6 * (1 + Math.abs(x[k])), Vectors.unit(x.length, k));
      double[] change =
          Vectors.plus(f.apply(Vectors.plus(x, 1, step)), -1, f.apply(Vectors.minus(x, step)));
      columns[k] = Vectors.times(0.5 / step[k], change);
    }
    return Vectors.transpose(columns);
  }

  static Objective curved(ToDoubleFunction<double[]> f) {
    return new Objective() {
      @Override
      public double value(double[] theta) {
        return f.applyAsDouble(theta);
      }

      @Override
      public double[] gradient(double[] theta) {
        return differences(x -> of(value(x)), theta)[0];
      }
    };
  }

  private record Rows(double[] theta, double[] rows, UnaryOperator<double[]> f, int exact)
      implements Point {
    @Override
    public double[][] jacobian() {
      return differences(f, theta);
    }

    @Override
    public boolean isExact(int row) {
      return row >= rows.length - exact;
    }
  }

  /** States a problem whose last rows, as many as {@code exact}, ignore the bound. */
  static Problem problem(
      Polytope space,
      Objective objective,
      UnaryOperator<double[]> rows,
      int exact,
      ToDoubleFunction<double[]> bound) {
    return new Problem(
        space,
        theta -> new Rows(theta, rows.apply(theta), rows, exact),
        (point, held) -> Bound.Level.of(bound.applyAsDouble(point.theta()), space.dimension()),
        BoundShape.unknown(),
        objective);
  }

  /** The toy problem of Gramacy et al. (2016), which has three local optima. */
  static Case gramacy() {
    Problem problem =
        problem(
            cube(2, 0, 1),
            Objective.linear(of(-1, -1)),
            x -> of(1.5 - x[0] - 2 * x[1], x[0] * x[0] + x[1] * x[1] - 1.5),
            1,
            x -> 0.5 * sin(2 * PI * (x[0] * x[0] - 2 * x[1])));
    return new Case("gramacy", problem, List.of(), -0.5998, 1.1);
  }

  /** Two small islands, with the whole constraint in the bound; the maximum is at x = 3π/2. */
  static Case islands() {
    Problem problem =
        problem(
            cube(2, 0, 6),
            curved(x -> -sin(x[0]) - x[1]),
            x -> of(0.95),
            0,
            x -> -sin(x[0]) * sin(x[1]));
    return new Case("islands", problem, List.of(), 1 - Math.asin(0.95), 5.7);
  }

  /** CEC 2006 g06: a crescent that fills less than a ten-thousandth of the box. */
  static Case g06() {
    Problem problem =
        problem(
            Polytope.box(of(13, 0), of(100, 100)),
            curved(x -> -pow(x[0] - 10, 3) - pow(x[1] - 20, 3)),
            x -> of(100 - pow(x[0] - 5, 2), pow(x[0] - 6, 2) + pow(x[1] - 5, 2) - 82.81),
            1,
            x -> pow(x[1] - 5, 2));
    return new Case("g06", problem, List.of(), 6961.81387558, 5700);
  }

  /** CEC 2006 g08: the maximum is inside the feasible set, and the objective has many peaks. */
  static Case g08() {
    Problem problem =
        problem(
            cube(2, 0, 10),
            curved(
                x ->
                    pow(sin(2 * PI * x[0]), 3)
                        * sin(2 * PI * x[1])
                        / (pow(x[0], 3) * (x[0] + x[1]))),
            x -> of(1 - x[0], x[0] * x[0] - x[1] + 1),
            1,
            x -> -pow(x[1] - 4, 2));
    return new Case("g08", problem, List.of(), 0.0958250414, 0.2);
  }

  /** CEC 2006 g24: two parts, and a bound with a kink at the maximum. */
  static Case g24() {
    Problem problem =
        problem(
            Polytope.box(of(0, 0), of(3, 4)),
            Objective.linear(of(1, 1)),
            x -> of(x[1]),
            0,
            x ->
                Math.min(
                    2 * pow(x[0], 4) - 8 * pow(x[0], 3) + 8 * x[0] * x[0] + 2,
                    4 * pow(x[0], 4) - 32 * pow(x[0], 3) + 88 * x[0] * x[0] - 96 * x[0] + 36));
    return new Case("g24", problem, List.of(), 5.50801327, 5.5);
  }

  /**
   * A curved sliver, |40 (x_k − sin(x_0 + k))| ≤ c for k ≥ 1 and 4 x_0² ≤ c, under a wavy bound.
   * The bound is at most 2.3, which it reaches on the sliver's spine where 4 x_0² = 2.3.
   */
  static Case sliver(int d, double halfWidth, double raggedness) {
    double end = Math.sqrt(2.3) / 2;
    UnaryOperator<double[]> rows =
        x -> {
          double[] h = new double[2 * d - 1];
          h[0] = 4 * x[0] * x[0];
          for (int k = 1; k < d; k++) {
            h[2 * k - 1] = 40 * (x[k] - sin(x[0] + k));
            h[2 * k] = -h[2 * k - 1];
          }
          return h;
        };
    ToDoubleFunction<double[]> bound =
        x ->
            2
                + 0.2 * cos(5 * (x[0] - end))
                + 0.1 * cos(9 * (x[1] - sin(end + 1)) + 7 * (x[2] - sin(end + 2)))
                - raggedness * Math.abs(sin(3000 * (x[0] + x[3])));
    double[] start = new double[d];
    Arrays.setAll(start, k -> k == 0 ? 0 : sin(k));
    Problem problem =
        problem(
            cube(d, -halfWidth, halfWidth), Objective.linear(Vectors.unit(d, 0)), rows, 0, bound);
    String name = "sliver(" + d + ", " + halfWidth + ", " + raggedness + ")";
    return new Case(name, problem, List.of(start), end, 1.4);
  }

  /** Maximise x_0 + x_1 subject to x_0² + x_1² ≤ c, from the origin. */
  static Case disc(String name, double maximum, ToDoubleFunction<double[]> bound) {
    Problem problem =
        problem(cube(2, -3, 3), Objective.linear(of(1, 1)), x -> of(Vectors.dot(x, x)), 0, bound);
    return new Case(name, problem, List.of(of(0, 0)), maximum, 2 * maximum);
  }

  /** A fixed coordinate, a slanted face that holds the maximum, and rows undefined for x_0 < −1. */
  static Case face() {
    Polytope space =
        Polytope.box(of(-3, 7, -3), of(3, 7, 3))
            .cut(new double[][] {of(1, 0, -1)}, of(0))
            .orElseThrow();
    Problem problem =
        problem(
            space,
            Objective.linear(of(1, 1, 0)),
            x -> of(x[0] * x[0] + x[2] * x[2] + 0 * Math.sqrt(x[0] + 1)),
            0,
            x -> 1 + x[2]);
    return new Case("face", problem, List.of(), 8, 1.5);
  }

  /** An equality, stated by opposite rows under a bound of 0. */
  static Case pinch() {
    Problem problem =
        problem(
            cube(2, -3, 3),
            Objective.linear(of(1, 0)),
            x -> of(x[1] - x[0] * x[0], x[0] * x[0] - x[1], x[1] - 2),
            0,
            x -> 0);
    return new Case("pinch", problem, List.of(of(0, 0)), Math.sqrt(2), 2.8);
  }

  static List<Case> all() {
    return List.of(
        gramacy(),
        islands(),
        g06(),
        g08(),
        g24(),
        sliver(5, 2, 0),
        sliver(9, 2, 0),
        sliver(9, 2, 0.02),
        sliver(6, 1e4, 0),
        disc("constant", 2, x -> 2),
        disc("jump up", Math.sqrt(6), x -> x[0] + x[1] > 1.5 ? 3 : 2),
        disc("jump down", 1.5, x -> x[0] + x[1] > 1.5 ? 0.5 : 2),
        disc("undefined bound", 0.5 + Math.sqrt(1.75), x -> x[0] > 0.5 ? Double.NaN : 2),
        face(),
        pinch());
  }
}
