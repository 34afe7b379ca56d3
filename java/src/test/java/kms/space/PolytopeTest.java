package kms.space;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import kms.lp.Vectors;
import org.apache.commons.math3.optim.linear.LinearConstraint;
import org.apache.commons.math3.optim.linear.LinearConstraintSet;
import org.apache.commons.math3.optim.linear.LinearObjectiveFunction;
import org.apache.commons.math3.optim.linear.NonNegativeConstraint;
import org.apache.commons.math3.optim.linear.Relationship;
import org.apache.commons.math3.optim.linear.SimplexSolver;
import org.apache.commons.math3.optim.nonlinear.scalar.GoalType;
import org.junit.jupiter.api.Test;

class PolytopeTest {
  private static final int STRESS = Integer.getInteger("kms.stress", 1);
  private static final double INFINITY = Double.POSITIVE_INFINITY;
  private static final Polytope SQUARE = Polytope.box(new double[2], new double[] {1, 1});

  @Test
  void cutsATriangleFromASquare() {
    Polytope triangle = SQUARE.slab(new double[] {1, 2}, -INFINITY, 1).orElseThrow();
    assertArrayEquals(new double[] {1, 0.5}, triangle.tightened().upper(), 1e-12);
    assertArrayEquals(new double[] {0.6, 0.2}, triangle.nearest(new double[] {1, 1}), 1e-12);
    assertFalse(triangle.contains(new double[] {0.6, 0.2001}));
    assertFalse(triangle.contains(new double[] {Double.NaN, 0}));
  }

  @Test
  void measuresDistanceFromThePointItselfWhenItIsOutsideTheBox() {
    Polytope triangle = SQUARE.slab(new double[] {1, 1}, -INFINITY, 1).orElseThrow();
    assertArrayEquals(new double[] {0.75, 0.25}, triangle.nearest(new double[] {2, 1.5}), 1e-12);
  }

  @Test
  void tellsAPointFromNothing() {
    double[] q = {1, 1};
    assertArrayEquals(q, SQUARE.slab(q, 2, INFINITY).orElseThrow().anyPoint(), 1e-12);
    assertTrue(SQUARE.slab(q, 2 + 1e-9, INFINITY).isEmpty());
    assertTrue(SQUARE.slab(q, 1, 1 - 1e-9).isEmpty());
    assertTrue(SQUARE.slab(new double[2], 1, 2).isEmpty());
    assertTrue(SQUARE.slab(new double[2], -1, 2).isPresent());
  }

  @Test
  void takesInfiniteLimits() {
    double[] q = {1, 1};
    assertEquals(2, SQUARE.slab(q, -INFINITY, INFINITY).orElseThrow().edge(q), 1e-12);
    assertTrue(SQUARE.slab(q, INFINITY, INFINITY).isEmpty());
    assertTrue(SQUARE.slab(new double[2], -INFINITY, -INFINITY).isEmpty());
  }

  @Test
  void keepsASmallSetInAHugeBox() {
    double[][] rows = {{1, 1}, {-1, 1}, {1, -1}, {-1, -1}};
    for (double side = 1e3; side < 2e9; side *= 10) {
      Polytope box = Polytope.box(new double[] {-side, -side}, new double[] {side, 2 * side});
      Polytope diamond = box.cut(rows, new double[] {1, 1, 1, 1}).orElseThrow().tightened();
      assertArrayEquals(new double[] {1, 1}, diamond.upper(), 1e-5);
      assertArrayEquals(new double[] {-1, -1}, diamond.lower(), 1e-5);
    }
  }

  @Test
  void agreesWithCommonsMathOnFlatSetsInWildUnits() {
    for (int seed = 0; seed < 400 * STRESS; seed++) {
      checkRandomSet(seed);
    }
  }

  /** Draws a set in the unit cube, and gives it to the polytope as θ = units · (x + shift). */
  static void checkRandomSet(int seed) {
    Random random = new Random(seed);
    String label = "seed " + seed;
    int d = 1 + seed % 8;
    double[] units = random.doubles(d, -6, 6).map(e -> Math.pow(10, e)).toArray();
    double far = Math.pow(10, random.nextInt(-1, 5));
    double[] shift = random.doubles(d, -far, far).toArray();
    double[] top = random.ints(d, 0, 6).mapToDouble(Integer::signum).toArray();
    double[] known = random.doubles(d, -0.2, 1.2).map(x -> Math.min(1, Math.max(0, x))).toArray();
    Arrays.setAll(known, k -> known[k] * top[k]);
    List<LinearConstraint> plain = new ArrayList<>();
    for (int k = 0; k < d; k++) {
      plain.add(new LinearConstraint(Vectors.unit(d, k), Relationship.LEQ, top[k]));
    }
    Polytope set =
        Polytope.box(product(shift, units, 1), product(Vectors.plus(shift, 1, top), units, 1));
    for (int i = random.nextInt(1, 7); i > 0; i--) {
      double[] row = random.ints(d, -3, 4).asDoubleStream().toArray();
      double level = Vectors.dot(row, known);
      double below = random.nextInt(3) * 0.25;
      double above = random.nextInt(3) * 0.25;
      plain.add(new LinearConstraint(row, Relationship.GEQ, level - below));
      plain.add(new LinearConstraint(row, Relationship.LEQ, level + above));
      level += Vectors.dot(row, shift);
      set =
          set.slab(product(row, units, -1), level - below, level + above)
              .orElseThrow(() -> new AssertionError("empty, " + label));
      assertTrue(set.contains(set.anyPoint()), "any point, " + label);
    }

    double[] direction = random.doubles(d, -1, 1).toArray();
    double[] q = product(direction, units, -1);
    double edge = largest(direction, plain) + Vectors.dot(direction, shift);
    assertEquals(edge, set.edge(q), 1e-7, "edge, " + label);
    assertTrue(set.contains(set.farthest(q)), "farthest, " + label);
    assertTrue(set.slab(q, edge + 1e-5, INFINITY).isEmpty(), "beyond, " + label);
    assertTrue(set.slab(q, set.edge(q), INFINITY).isPresent(), "face, " + label);

    Polytope tight = set.tightened();
    assertEquals(edge, tight.edge(q), 1e-7, "tightened edge, " + label);
    assertTrue(tight.contains(tight.anyPoint()), "tightened point, " + label);
    for (int k = 0; k < d; k++) {
      double most = largest(Vectors.unit(d, k), plain);
      assertEquals(most, tight.upper()[k] / units[k] - shift[k], 1e-7, "tightened, " + label);
      double least = -largest(Vectors.times(-1, Vectors.unit(d, k)), plain);
      assertEquals(most - least < 1e-9, tight.width(k) == 0, "fixed, " + label);
    }

    double[] x = random.doubles(d, -0.5, 1.5).toArray();
    double[] nearest = set.nearest(product(Vectors.plus(x, 1, shift), units, 1));
    assertTrue(set.contains(nearest), "nearest inside, " + label);
    // A point is the projection when none of the set lies beyond it in the direction of the gap.
    double[] y = Vectors.plus(product(nearest, units, -1), -1, shift);
    double[] gap = Vectors.minus(x, y);
    assertEquals(largest(gap, plain), Vectors.dot(gap, y), 1e-6, "nearest, " + label);
  }

  private static double largest(double[] q, List<LinearConstraint> constraints) {
    return new SimplexSolver(1e-9, 10, 1e-10)
        .optimize(
            new LinearObjectiveFunction(q, 0),
            new LinearConstraintSet(constraints),
            GoalType.MAXIMIZE,
            new NonNegativeConstraint(true))
        .getValue();
  }

  private static double[] product(double[] a, double[] units, int power) {
    double[] out = new double[a.length];
    Arrays.setAll(out, k -> a[k] * Math.pow(units[k], power));
    return out;
  }
}
