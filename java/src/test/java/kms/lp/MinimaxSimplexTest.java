package kms.lp;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.Random;
import kms.lp.RandomProgram.Kind;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class MinimaxSimplexTest {
  /** Run with -Dkms.stress=100 for a hundred times as many programs. */
  private static final int STRESS = Integer.getInteger("kms.stress", 1);

  /** Ten times the drift that the solver allows itself. */
  private static final double ACCURACY = 1e-7;

  @ParameterizedTest
  @EnumSource(names = {"GAUSSIAN", "INTEGER"})
  void agreesWithCommonsMath(Kind kind) {
    for (int seed = 0; seed < 200 * STRESS; seed++) {
      Random random = new Random(seed);
      int d = 1 + seed % 12;
      RandomProgram source = new RandomProgram(random, kind, d, random.nextInt(1, 30));
      MinimaxProgram program = source.next();
      MinimaxSimplex solver = new MinimaxSimplex(RandomProgram.inUnits(program, units(random, d)));
      Vertex vertex = new Vertex(d);
      for (int draw = 0; draw < 2; draw++) {
        double[] offsets = source.offsets();
        double expected = RandomProgram.reference(program, offsets);
        assertEquals(expected, solver.solve(offsets, vertex), ACCURACY, "seed " + seed);
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"GAUSSIAN", "INTEGER"})
  void stopsEarlyOnlyAtATrueBoundThatIsLowEnough(Kind kind) {
    int stopped = 0;
    for (int seed = 0; seed < 200 * STRESS; seed++) {
      int d = 1 + seed % 12;
      RandomProgram source = new RandomProgram(new Random(seed), kind, d, 1 + seed % 29);
      MinimaxProgram program = source.next();
      double[] offsets = source.offsets();
      double optimum = RandomProgram.reference(program, offsets);
      MinimaxSimplex solver = new MinimaxSimplex(program);
      assertEquals(optimum, solver.solve(offsets, new Vertex(d), optimum - 0.1), ACCURACY);
      double bound = solver.solve(offsets, new Vertex(d), optimum + 0.5);
      assertTrue(optimum - ACCURACY <= bound && bound <= optimum + 0.5, "seed " + seed);
      stopped += bound > optimum + 0.01 ? 1 : 0;
    }
    assertTrue(stopped > 20 * STRESS);
  }

  @ParameterizedTest
  @EnumSource(names = {"GAUSSIAN", "INTEGER"})
  void startsColdFromAnyPointInOrOutsideTheRegion(Kind kind) {
    for (int seed = 0; seed < 200 * STRESS; seed++) {
      Random random = new Random(seed);
      int d = 1 + seed % 12;
      RandomProgram source = new RandomProgram(random, kind, d, 1 + seed % 29);
      MinimaxProgram program = source.next();
      double[] offsets = source.offsets();
      double optimum = RandomProgram.reference(program, offsets);
      double spread = Math.pow(10, seed % 5 - 2);
      double[] start = Vectors.of(d, k -> spread * random.nextGaussian());
      MinimaxSimplex solver = new MinimaxSimplex(program);
      assertEquals(optimum, solver.solve(offsets, new Vertex(start.clone())), ACCURACY);
      double bound = solver.solve(offsets, new Vertex(start), optimum + 0.5);
      assertTrue(optimum - ACCURACY <= bound && bound <= optimum + 0.5, "seed " + seed);
    }
  }

  @Test
  void agreesWithCommonsMathOnALargeProgram() {
    RandomProgram source = new RandomProgram(new Random(1), Kind.GAUSSIAN, 40, 320);
    MinimaxProgram program = source.next();
    double[] offsets = source.offsets();
    double value = new MinimaxSimplex(program).solve(offsets, new Vertex(40));
    assertEquals(RandomProgram.reference(program, offsets), value, ACCURACY);
  }

  @ParameterizedTest
  @EnumSource
  void provesItsOptimumFromAnyStart(Kind kind) {
    for (int seed = 0; seed < 500 * STRESS; seed++) {
      solveInTurn(kind, seed);
    }
  }

  static void solveInTurn(Kind kind, int seed) {
    Random random = new Random(seed);
    boolean large = seed % 250 == 249;
    int d = large ? 40 : 1 + seed % 12;
    RandomProgram source = new RandomProgram(random, kind, d, large ? 320 : random.nextInt(1, 40));
    double[] units = units(random, d);
    MinimaxProgram plain = source.next();
    Vertex warm = new Vertex(d);
    for (int round = 0; round < 4; round++) {
      MinimaxProgram program = RandomProgram.inUnits(plain, units);
      MinimaxSimplex solver = new MinimaxSimplex(program);
      for (int draw = 0; draw < 3; draw++) {
        String label = "seed " + seed + ", round " + round + ", draw " + draw;
        double[] offsets = source.offsets();
        double stale = warm.lowerBound(program, j -> offsets[j], new double[d]);
        double value = certified(solver, program, offsets, new Vertex(d), "cold, " + label);
        assertEquals(value, certified(solver, program, offsets, warm, label), ACCURACY, label);
        assertTrue(stale <= value + ACCURACY, label);
      }
      plain = round % 2 == 0 ? source.near(plain) : source.next();
    }
  }

  @ParameterizedTest
  @EnumSource
  void closesItsGapInABoxAMillionTimesWider(Kind kind) {
    for (int seed = 0; seed < 200 * STRESS; seed++) {
      int d = 1 + seed % 12;
      RandomProgram source = new RandomProgram(new Random(seed), kind, d, 1 + seed % 37);
      MinimaxProgram narrow = source.next();
      Region old = narrow.region();
      Region wide =
          new Region(
              Vectors.times(1e6, old.lower()),
              Vectors.times(1e6, old.upper()),
              old.rows(),
              old.low(),
              old.high());
      MinimaxProgram program = new MinimaxProgram(narrow.slopes(), narrow.mirrored(), wide);
      double[] offsets = source.offsets();
      Vertex vertex = new Vertex(d);
      double value = new MinimaxSimplex(program).solve(offsets, vertex);
      assertEquals(
          value, vertex.lowerBound(program, j -> offsets[j], new double[d]), 1e-3, "seed " + seed);
    }
  }

  @Test
  void honoursRowsNearUnderflowWithoutTheExactSolver() {
    for (int seed = 0; seed < 300 * STRESS; seed++) {
      Random random = new Random(seed);
      int d = 1 + seed % 6;
      RandomProgram source = new RandomProgram(random, Kind.INTEGER, d, 1 + seed % 11);
      MinimaxProgram plain = source.next();
      // Small integers times a power of two are exact even below the least normal double.
      MinimaxProgram tiny = withRowsTimes(plain, Math.scalb(1.0, -random.nextInt(1000, 1070)));
      double[] offsets = source.offsets();
      double expected = RandomProgram.reference(plain, offsets);
      Vertex vertex = new Vertex(d);
      String label = "seed " + seed;
      assertEquals(expected, new MinimaxSimplex(tiny).solve(offsets, vertex), ACCURACY, label);
      assertTrue(
          vertex.lowerBound(tiny, j -> offsets[j], new double[d]) <= expected + ACCURACY, label);
      double[] rates = new double[tiny.lines()];
      vertex.addSensitivity(rates);
      assertTrue(Vectors.isFinite(rates), label);
      ScaledProgram scaled = new ScaledProgram(tiny);
      assertTrue(Vectors.isFinite(Arrays.copyOf(scaled.byRow, scaled.denseRows)), label);
    }
  }

  @ParameterizedTest
  @EnumSource
  void exactSolverProvesItsOptimum(Kind kind) {
    for (int seed = 0; seed < 100 * STRESS; seed++) {
      int d = 1 + seed % 9;
      RandomProgram source = new RandomProgram(new Random(seed), kind, d, 1 + seed % 23);
      MinimaxProgram program = source.next();
      double[] offsets = source.offsets();
      Vertex vertex = new Vertex(d);
      String label = "seed " + seed;
      double value = ExactSimplex.solve(program, offsets, vertex);
      certify(value, program, offsets, vertex, label);
      if (kind == Kind.GAUSSIAN || kind == Kind.INTEGER) {
        assertEquals(RandomProgram.reference(program, offsets), value, ACCURACY, label);
      }
      // Its vertex must serve as a warm start.
      assertEquals(value, new MinimaxSimplex(program).solve(offsets, vertex), ACCURACY, label);
    }
  }

  @Test
  void answersWhenSlopesSpanHundredsOfOrdersOfMagnitude() {
    for (int seed = 0; seed < 400 * STRESS; seed++) {
      Random random = new Random(seed);
      int d = 1 + seed % 5;
      RandomProgram source = new RandomProgram(random, Kind.GAUSSIAN, d, 1 + seed % 11);
      MinimaxProgram drawn = source.next();
      double[][] slopes = drawn.slopes();
      // Without rows: beside such slopes, crossing one by a rounding error changes the optimum.
      Region box = Region.box(drawn.region().lower(), drawn.region().upper());
      MinimaxProgram program = new MinimaxProgram(slopes, drawn.mirrored(), box);
      for (int j = 0; j < slopes.length; j++) {
        double size = Math.pow(10, random.nextBoolean() ? 0 : random.nextInt(-320, 30));
        slopes[j] = slopes[j] == null ? null : Vectors.times(size, slopes[j]);
      }
      double[] offsets = source.offsets();
      double exact = ExactSimplex.solve(program, offsets, new Vertex(d));
      double value = new MinimaxSimplex(program).solve(offsets, new Vertex(d));
      assertEquals(exact, value, 1e-5 * (1 + Math.abs(exact)), "seed " + seed);
    }
  }

  @Test
  void sensitivityMatchesFiniteDifferences() {
    double step = 1e-6;
    for (int seed = 0; seed < 100; seed++) {
      Random random = new Random(seed);
      MinimaxProgram program = generic(random, 4, 7);
      double[] offsets = random.doubles(7, -3, 3).toArray();
      Vertex vertex = new Vertex(4);
      double value = new MinimaxSimplex(program).solve(offsets, vertex);
      double[] rates = new double[program.lines()];
      vertex.addSensitivity(rates);
      for (int line = 0; line < rates.length; line++) {
        Region old = program.region();
        // Adding a constant to a row or a coordinate is taking it from both of its limits.
        Region moved =
            new Region(
                added(old.lower(), line - 9, -step),
                added(old.upper(), line - 9, -step),
                old.rows(),
                added(old.low(), line - 7, -step),
                added(old.high(), line - 7, -step));
        double after =
            new MinimaxSimplex(new MinimaxProgram(program.slopes(), program.mirrored(), moved))
                .solve(added(offsets, line, step), new Vertex(4));
        assertEquals((after - value) / step, rates[line], 1e-5, "seed " + seed + ", line " + line);
      }
    }
  }

  @Test
  void doesNotCycleOnTheExamplesOfBealeAndKuhn() {
    double[][] beale = {{0.25, -8, -1, 9}, {0.5, -12, -0.5, 3}, {0, 0, 1, 0}};
    assertEquals(-1.25, textbook(new double[] {-0.75, 20, -0.5, 6}, beale, 1), 1e-9);
    double[][] kuhn = {{-2, -9, 1, 9}, {1.0 / 3, 1, -1.0 / 3, -2}, {2, 3, -1, -12}};
    assertEquals(-2, textbook(new double[] {-2, -3, 1, 12}, kuhn, 2), 1e-9);
  }

  @Test
  void allocatesNothing() {
    Random random = new Random(5);
    MinimaxSimplex solver = new MinimaxSimplex(generic(random, 9, 32));
    double[][] offsets = new double[2000][];
    Arrays.setAll(offsets, b -> random.doubles(32, -2, 2).toArray());
    Vertex[] vertices = new Vertex[1000];
    Arrays.setAll(vertices, b -> new Vertex(9));
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    solver.solve(offsets[0], vertices[0]);
    long before = threads.getCurrentThreadAllocatedBytes();
    for (int b = 0; b < offsets.length; b++) {
      solver.solve(offsets[b], vertices[b / 2]);
    }
    long bytes = threads.getCurrentThreadAllocatedBytes() - before;
    // The compiler may allocate a little on this thread; one object a solve would be 16 bytes each.
    assertTrue(bytes < offsets.length, bytes + " bytes");
  }

  /** Solves, and checks by arithmetic of its own that the point and the multipliers are optimal. */
  private static double certified(
      MinimaxSimplex solver, MinimaxProgram program, double[] offsets, Vertex at, String label) {
    return certify(solver.solve(offsets, at), program, offsets, at, label);
  }

  private static double certify(
      double value, MinimaxProgram program, double[] offsets, Vertex at, String label) {
    Region region = program.region();
    int d = region.dimension();
    double[] x = new double[d];
    Arrays.setAll(x, at::coordinate);
    double[] weights = new double[program.lines()];
    at.addSensitivity(weights);
    double[] slope = new double[d];
    double height = Double.NEGATIVE_INFINITY;
    double bound = 0;
    double mass = 0;
    for (int j = 0; j < program.pieces(); j++) {
      if (program.slopes()[j] != null) {
        double piece = offsets[j] + Vectors.dot(program.slopes()[j], x);
        height = Math.max(height, program.mirrored()[j] ? Math.abs(piece) : piece);
        assertTrue(weights[j] >= 0 || program.mirrored()[j], label);
        Vectors.addTo(slope, weights[j], program.slopes()[j]);
        bound += weights[j] * offsets[j];
        mass += Math.abs(weights[j]);
      }
    }
    for (int i = 0; i < region.rows().length; i++) {
      double level = Vectors.dot(region.rows()[i], x);
      assertEquals(0, outside(level, region.low()[i], region.high()[i]), ACCURACY, label);
      double weight = weights[program.pieces() + i];
      Vectors.addTo(slope, weight, region.rows()[i]);
      bound -= weight == 0 ? 0 : weight * (weight > 0 ? region.high() : region.low())[i];
    }
    for (int k = 0; k < d; k++) {
      double lower = region.lower()[k];
      double upper = region.upper()[k];
      assertEquals(0, outside(x[k], lower, upper), ACCURACY * (upper - lower), label);
      bound += Math.min(slope[k] * lower, slope[k] * upper);
    }
    assertEquals(height, value, ACCURACY, "height, " + label);
    // The two sides of a mirrored piece may both carry weight, which then cancels.
    assertEquals(bound / (mass > 0.999 ? mass : 1), value, ACCURACY, "gap, " + label);
    assertEquals(value, at.lowerBound(program, j -> offsets[j], new double[d]), ACCURACY, label);
    return value;
  }

  private static MinimaxProgram withRowsTimes(MinimaxProgram program, double factor) {
    Region old = program.region();
    Region region =
        new Region(
            old.lower(),
            old.upper(),
            Arrays.stream(old.rows())
                .map(row -> Vectors.times(factor, row))
                .toArray(double[][]::new),
            Vectors.times(factor, old.low()),
            Vectors.times(factor, old.high()));
    return new MinimaxProgram(program.slopes(), program.mirrored(), region);
  }

  private static double outside(double x, double from, double to) {
    return Math.max(0, Math.max(from - x, x - to));
  }

  private static double textbook(double[] cost, double[][] rows, double lastLimit) {
    double[] low = new double[3];
    Arrays.fill(low, Double.NEGATIVE_INFINITY);
    double[] upper = {100, 100, 100, 100};
    Region region = new Region(new double[4], upper, rows, low, new double[] {0, 0, lastLimit});
    return new MinimaxSimplex(new MinimaxProgram(new double[][] {cost}, new boolean[1], region))
        .solve(new double[1], new Vertex(4));
  }

  /** A program with two rows and no ties, so that its optimum is differentiable. */
  private static MinimaxProgram generic(Random random, int d, int pieces) {
    double[][] all = new double[pieces + 2][];
    Arrays.setAll(all, j -> random.doubles(d, -3, 3).toArray());
    boolean[] mirrored = new boolean[pieces];
    Arrays.fill(mirrored, 0, pieces / 2, true);
    Region region =
        new Region(
            random.doubles(d, -1, -0.1).toArray(),
            random.doubles(d, 0.1, 1).toArray(),
            Arrays.copyOfRange(all, pieces, pieces + 2),
            random.doubles(2, -1, -0.1).toArray(),
            random.doubles(2, 0.1, 1).toArray());
    return new MinimaxProgram(Arrays.copyOf(all, pieces), mirrored, region);
  }

  private static double[] added(double[] values, int index, double amount) {
    double[] out = values.clone();
    Arrays.setAll(out, i -> values[i] + (i == index ? amount : 0));
    return out;
  }

  private static double[] units(Random random, int d) {
    int span = random.nextBoolean() ? 6 : 0;
    return random.ints(d, -span, span + 1).mapToDouble(e -> Math.pow(10, e)).toArray();
  }
}
