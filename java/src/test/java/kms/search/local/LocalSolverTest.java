package kms.search.local;

import static kms.search.local.ToyProgram.cube;
import static kms.search.local.ToyProgram.list;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.function.Function;
import kms.search.local.LocalSolver.Result;
import kms.space.Polytope;
import org.hipparchus.analysis.differentiation.Gradient;
import org.junit.jupiter.api.Test;

class LocalSolverTest {
  private static final Effort EFFORT = Effort.of(1, 1e-9, 300);

  /** Maximise x + y in the unit disc. */
  private static final ToyProgram DISC =
      hard(cube(2, -2, 2), x -> list(x[0].add(x[1]).negate(), squares(x).subtract(1)));

  @Test
  void hockSchittkowski6HasOppositeRowsAndNoInterior() {
    ToyProgram program =
        hard(
            cube(2, -5, 5),
            x -> {
              Gradient curve = x[1].subtract(x[0].square()).multiply(10);
              return list(x[0].subtract(1).square(), curve, curve.negate());
            });
    assertOptimum(0, solve(program, -1.2, 1));
  }

  @Test
  void hockSchittkowski10() {
    ToyProgram program =
        hard(
            cube(2, -20, 20),
            x ->
                list(
                    x[0].subtract(x[1]),
                    x[0].subtract(x[1]).square().add(x[0].square().multiply(2)).subtract(1)));
    assertOptimum(-1, solve(program, -10, 10));
  }

  @Test
  void hockSchittkowski71() {
    ToyProgram program =
        hard(
            cube(4, 1, 5),
            x ->
                list(
                    x[0].multiply(x[3]).multiply(x[0].add(x[1]).add(x[2])).add(x[2]),
                    x[0].multiply(x[1]).multiply(x[2]).multiply(x[3]).negate().add(25),
                    squares(x).subtract(40),
                    squares(x).negate().add(40)));
    assertOptimum(17.0140173, solve(program, 1, 5, 5, 1));
  }

  @Test
  void followsAThinCurvedRidge() {
    ToyProgram ring =
        hard(
            cube(2, -2, 2),
            x -> {
              Gradient off = squares(x).subtract(1).multiply(100);
              return list(x[0].negate(), off.subtract(0.1), off.negate().subtract(0.1));
            });
    assertOptimum(-Math.sqrt(1.001), solve(ring, -0.8, 0.6));
  }

  @Test
  void oppositeRowsDoNotInflateEachOthersPrices() {
    ToyProgram circle =
        hard(
            cube(2, -2, 2),
            x -> list(x[0].negate(), squares(x).subtract(1), squares(x).negate().add(1)));
    for (int start = 1; start < 20; start++) {
      Result result = solve(circle, 1.3 * Math.cos(start), 1.3 * Math.sin(start));
      assertOptimum(-1, result);
      assertArrayEquals(new double[] {0.5, 0}, result.prices(), 1e-3);
    }
  }

  @Test
  void minimisesTheLargestRow() {
    // The minimax example CB3 of Charalambous and Bandler, whose rows all equal 2 at (1, 1).
    ToyProgram program =
        new ToyProgram(
            cube(2, -5, 5),
            true,
            x ->
                list(
                    x[0].multiply(0),
                    x[0].pow(4).add(x[1].square()),
                    x[0].subtract(2).square().add(x[1].subtract(2).square()),
                    x[1].subtract(x[0]).exp().multiply(2)));
    Result result = solve(program, 2, 2);
    assertEquals(2, result.iterate().height(), 1e-6);
    assertArrayEquals(new double[] {1.0 / 3, 0.5, 1.0 / 6}, result.prices(), 1e-3);
  }

  @Test
  void endsAtTheLeastViolationWhenTheRowsConflict() {
    ToyProgram program =
        hard(
            cube(2, -5, 5),
            x -> list(x[1], squares(x).subtract(1), squares(x[0].subtract(4), x[1]).subtract(1)));
    Result result = solve(program, -3, 4);
    assertEquals(3, result.iterate().violation(), 1e-4);
    assertArrayEquals(new double[] {2, 0}, result.theta(), 1e-2);
  }

  @Test
  void stepsAroundAnUndefinedRegion() {
    ToyProgram program = hard(cube(1, -50, 50), x -> list(x[0], x[0].log().negate().subtract(5)));
    assertOptimum(Math.exp(-5), solve(program, 30));
    assertTrue(LocalSolver.minimize(program, program.space(), new double[] {-1}, EFFORT).isEmpty());
  }

  @Test
  void pricesTheBindingRow() {
    Result result = solve(DISC, 0, 0);
    assertOptimum(-Math.sqrt(2), result);
    assertEquals(Math.sqrt(0.5), result.prices()[0], 1e-3);
  }

  @Test
  void isBlindToWidthAndUnits() {
    assertOptimum(-Math.sqrt(2), solve(DISC.widened(1e4), 0, 0));
    assertOptimum(-Math.sqrt(2), solve(DISC.widened(1e4), -15_000, 7000));
    assertOptimum(-Math.sqrt(2), solve(DISC.inUnits(new double[] {1e-6, 1e6}), -1e-6, 5e5));
  }

  @Test
  void staysOnAFlatSpace() {
    Polytope line = DISC.space().slab(new double[] {4, -3}, 0, 0).orElseThrow();
    assertOptimum(-1.4, solve(hard(line, DISC.formulas()), 0, 0));
    Polytope fixed = Polytope.box(new double[] {0.6, -2}, new double[] {0.6, 2});
    assertOptimum(-1.4, solve(hard(fixed, DISC.formulas()), 0.6, -2));
  }

  @Test
  void saysWhenTheIterationsRanOut() {
    Effort brief = Effort.of(1, 1e-9, 1);
    assertFalse(
        LocalSolver.minimize(DISC, DISC.space(), new double[2], brief).orElseThrow().finished());
  }

  private static ToyProgram hard(Polytope space, Function<Gradient[], Gradient[]> formulas) {
    return new ToyProgram(space, false, formulas);
  }

  private static Gradient squares(Gradient... x) {
    return x[0].linearCombination(x, x);
  }

  private static Result solve(ToyProgram program, double... start) {
    return LocalSolver.minimize(program, program.space(), start, EFFORT).orElseThrow();
  }

  private static void assertOptimum(double cost, Result result) {
    assertEquals(cost, result.iterate().cost(), 1e-5);
    assertEquals(0, result.iterate().violation(), 1e-6);
    assertTrue(result.finished());
  }
}
