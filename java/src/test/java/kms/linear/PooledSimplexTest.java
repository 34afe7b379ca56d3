package kms.linear;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import kms.lp.Vectors;
import kms.search.Workers;
import org.hipparchus.optim.linear.LinearConstraint;
import org.hipparchus.optim.linear.LinearConstraintSet;
import org.hipparchus.optim.linear.LinearObjectiveFunction;
import org.hipparchus.optim.linear.NonNegativeConstraint;
import org.hipparchus.optim.linear.Relationship;
import org.hipparchus.optim.linear.SimplexSolver;
import org.junit.jupiter.api.Test;

class PooledSimplexTest {
  private static final Workers WORKERS = new Workers(1);
  private static final double INFINITY = Double.POSITIVE_INFINITY;

  private static LinearSpace space(double[] lower, double[] upper, Condition... known) {
    return new LinearSpace(
        Box.of(lower, upper, List.of(), List.of(known)), List.of(known), WORKERS);
  }

  private static double extreme(LinearSpace space, double[] quantity, boolean greatest) {
    Point start =
        new LinearSpace(space.box(), List.of(), WORKERS)
            .meeting(space.conditions(), new Point(space.box().nearestToOrigin()))
            .orElseThrow();
    return space.extreme(Row.of(quantity), greatest, start).value();
  }

  /** The least largest violation over shares that sum to 1, with the level as a last variable. */
  private static double byHipparchus(double[][] rows, double[] offsets, int equalities) {
    int d = rows[0].length;
    List<LinearConstraint> all = new ArrayList<>();
    all.add(new LinearConstraint(Vectors.of(d + 1, j -> j < d ? 1 : 0), Relationship.EQ, 1));
    for (int i = 0; i < rows.length; i++) {
      double[] row = rows[i];
      for (int sign : i < equalities ? new int[] {1, -1} : new int[] {1}) {
        double[] terms = Vectors.of(d + 1, j -> j < d ? sign * row[j] : -1);
        all.add(new LinearConstraint(terms, Relationship.LEQ, -sign * offsets[i]));
      }
    }
    return new SimplexSolver(1e-10)
        .optimize(
            new LinearObjectiveFunction(Vectors.unit(d + 1, d), 0),
            new LinearConstraintSet(all),
            new NonNegativeConstraint(true))
        .getValue();
  }

  @Test
  void warmSolvesAgreeWithAnotherSimplex() {
    int d = 300;
    for (int seed = 0; seed < 10; seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      int equalities = seed % 7;
      double share = seed % 2 == 0 ? 1 : 0.1;
      double[][] rows =
          Vectors.matrix(
              6, i -> Vectors.of(d, j -> random.nextDouble() < share ? random.nextGaussian() : 0));
      List<Condition> moments = new ArrayList<>();
      for (double[] row : rows) {
        moments.add(new Condition(Row.of(row), 0, moments.size() < equalities));
      }
      Condition sum = new Condition(Row.of(Vectors.of(d, j -> 1)), -1, true);
      PooledSimplex simplex =
          space(new double[d], Vectors.of(d, j -> INFINITY), sum)
              .fitting(moments, new Point(Vectors.unit(d, 0)));
      for (int draw = 0; draw < 5; draw++) {
        double[] offsets = Vectors.of(7, i -> i < 6 ? 2 * random.nextGaussian() : 0);
        double[] weights = Vectors.of(6, i -> 0.5 + random.nextDouble());
        simplex.weigh(weights);
        double least =
            byHipparchus(
                Vectors.matrix(6, i -> Vectors.times(weights[i], rows[i])),
                Vectors.of(6, i -> weights[i] * offsets[i]),
                equalities);
        assertEquals(least, simplex.copy().minimise(offsets, -1), 1e-8);
        double early = simplex.minimise(offsets, least + 0.5);
        assertTrue(early >= least - 1e-8 && early <= least + 0.5);
        assertEquals(0, sum.at(simplex.point().theta), 1e-10);
      }
    }
  }

  @Test
  void fillsKnapsackWithoutRowsForItsBounds() {
    int d = 2000;
    Condition budget = new Condition(Row.of(Vectors.of(d, j -> 1)), -700.5, false);
    LinearSpace space = space(new double[d], Vectors.of(d, j -> 1), budget);
    double best = 700 * (1999 + 1300) / 2.0 + 1299 / 2.0;
    assertEquals(best, extreme(space, Vectors.of(d, j -> j * 7 % d), true), 1e-6);
  }

  @Test
  void tellsFarBoundsFromNone() {
    Condition gap = new Condition(Row.of(new double[] {1, -1, 0}), -1, true);
    double[] lower = {0, 0, 0};
    double[] first = {1, 0, 0};
    assertEquals(
        INFINITY, extreme(space(lower, new double[] {INFINITY, INFINITY, 1}, gap), first, true));
    assertEquals(
        1, extreme(space(lower, new double[] {INFINITY, INFINITY, 1}, gap), first, false), 1e-12);
    assertEquals(
        1e9 + 1, extreme(space(lower, new double[] {INFINITY, 1e9, 1}, gap), first, true), 1e-5);
  }

  @Test
  void findsNoPointWhereRowsContradict() {
    Row sum = Row.of(Vectors.of(100, j -> 1));
    LinearSpace box = space(new double[100], Vectors.of(100, j -> 1));
    Point origin = new Point(new double[100]);
    Condition once = new Condition(sum, -1, true);
    assertTrue(box.meeting(List.of(once, once.times(1e-9)), origin).isPresent());
    assertTrue(box.meeting(List.of(once, new Condition(sum, -1.00001, true)), origin).isEmpty());
    assertTrue(box.meeting(List.of(new Condition(sum, -100.001, true)), origin).isEmpty());
  }
}
