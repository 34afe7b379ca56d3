package kms.bench;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Function;
import java.util.function.IntConsumer;
import kms.lp.MinimaxProgram;
import kms.lp.MinimaxSimplex;
import kms.lp.QuadraticProgram;
import kms.lp.Region;
import kms.lp.Vectors;
import kms.lp.Vertex;
import org.hipparchus.exception.MathRuntimeException;
import org.hipparchus.optim.MaxIter;
import org.hipparchus.optim.linear.LinearConstraint;
import org.hipparchus.optim.linear.LinearConstraintSet;
import org.hipparchus.optim.linear.LinearObjectiveFunction;
import org.hipparchus.optim.linear.NonNegativeConstraint;
import org.hipparchus.optim.linear.Relationship;
import org.hipparchus.optim.linear.SimplexSolver;
import org.hipparchus.optim.nonlinear.scalar.ObjectiveFunction;
import org.hipparchus.optim.nonlinear.vector.constrained.ADMMQPOptimizer;
import org.hipparchus.optim.nonlinear.vector.constrained.ADMMQPOption;
import org.hipparchus.optim.nonlinear.vector.constrained.LinearInequalityConstraint;
import org.hipparchus.optim.nonlinear.vector.constrained.QuadraticFunction;

/** Compares the engine's solvers with Hipparchus's, and writes the tables of docs/solvers.md. */
public final class SolverComparison {
  private static final int D = 9;
  private static final int PIECES = 32;
  private static final double RHO = 3;

  private final List<String> lines = new ArrayList<>();
  private final Random random = new Random(1);

  private SolverComparison() {}

  /** Writes target/solvers.md. */
  public static void main(String[] args) throws IOException {
    SolverComparison comparison = new SolverComparison();
    comparison.linear();
    comparison.quadratic();
    comparison.lines.addAll(EntryGameSearches.table());
    Files.write(Path.of("target", "solvers.md"), comparison.lines);
  }

  static double cpuSeconds() {
    return ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() / 1e9;
  }

  /** Returns the microseconds a task takes, after as long a run again for the compiler. */
  private static double micros(int count, IntConsumer task) {
    double micros = 0;
    for (int round = 0; round < 2; round++) {
      double start = cpuSeconds();
      int done = 0;
      while (cpuSeconds() < start + 1) {
        for (int i = 0; i < count; i++, done++) {
          task.accept(i);
        }
      }
      micros = 1e6 * (cpuSeconds() - start) / done;
    }
    return micros;
  }

  private void add(String format, Object... values) {
    lines.add(String.format(Locale.ROOT, format, values));
  }

  private double[] normals(int count) {
    double[] out = new double[count];
    Arrays.setAll(out, k -> random.nextGaussian());
    return out;
  }

  private void linear() {
    int draws = 500;
    double[][] slopes = new double[PIECES][];
    Arrays.setAll(slopes, j -> normals(D));
    double[][] nearby = new double[PIECES][];
    Arrays.setAll(nearby, j -> Vectors.plus(slopes[j], 0.01, normals(D)));
    double[][] offsets = new double[draws][];
    Arrays.setAll(offsets, b -> normals(PIECES));
    boolean[] mirrored = new boolean[PIECES];
    Arrays.fill(mirrored, PIECES / 2, PIECES, true);
    double[] upper = new double[D];
    Arrays.fill(upper, RHO);
    double[][] direction = {Vectors.unit(D, 0)};
    Region region =
        new Region(Vectors.times(-1, upper), upper, direction, new double[1], new double[1]);
    MinimaxSimplex solver = new MinimaxSimplex(new MinimaxProgram(slopes, mirrored, region));
    MinimaxSimplex moved = new MinimaxSimplex(new MinimaxProgram(nearby, mirrored, region));

    double[] theirs = new double[draws];
    double[] ours = new double[draws];
    Vertex shared = new Vertex(D);
    Vertex[] own = new Vertex[draws];
    Arrays.setAll(own, b -> new Vertex(D));
    add("| Linear programs | Microseconds |%n| --- | ---: |");
    add(
        "| Hipparchus `SimplexSolver` | %.0f |",
        micros(draws, b -> theirs[b] = tableau(slopes, mirrored, offsets[b])));
    add(
        "| `MinimaxSimplex`, cold | %.1f |",
        micros(draws, b -> solver.solve(offsets[b], new Vertex(D))));
    add(
        "| `MinimaxSimplex`, from another draw's vertex | %.1f |",
        micros(draws, b -> ours[b] = solver.solve(offsets[b], shared)));
    add(
        "| `MinimaxSimplex`, from the draw's own vertex before the slopes moved by 1%% | %.1f |",
        micros(
            2 * draws,
            i -> (i < draws ? solver : moved).solve(offsets[i % draws], own[i % draws])));
    add("%nThe optima differ by at most %.0e.%n", Vectors.maxAbs(Vectors.minus(ours, theirs)));
  }

  /** Hipparchus's smallest tableau: the variables are λ + ρ and t, all non-negative. */
  private static double tableau(double[][] slopes, boolean[] mirrored, double[] offsets) {
    List<LinearConstraint> rows = new ArrayList<>();
    for (int j = 0; j < PIECES; j++) {
      for (int sign = mirrored[j] ? -1 : 1; sign <= 1; sign += 2) {
        double[] row = Arrays.copyOf(Vectors.times(sign, slopes[j]), D + 1);
        double limit = RHO * Arrays.stream(row).sum() - sign * offsets[j];
        row[D] = -1;
        rows.add(new LinearConstraint(row, Relationship.LEQ, limit));
      }
    }
    rows.add(new LinearConstraint(Vectors.unit(D + 1, 0), Relationship.EQ, RHO));
    for (int k = 1; k < D; k++) {
      rows.add(new LinearConstraint(Vectors.unit(D + 1, k), Relationship.LEQ, 2 * RHO));
    }
    return new SimplexSolver()
        .optimize(
            new LinearObjectiveFunction(Vectors.unit(D + 1, D), 0),
            new LinearConstraintSet(rows),
            new NonNegativeConstraint(true))
        .getValue();
  }

  /** A step's program, built around a known solution. */
  private record Step(
      double[][] hessian, double[] gradient, double[][] rows, double[] limits, double[] solution) {}

  private Step step() {
    double[][] hessian = new double[D][D];
    for (int term = 0; term < D; term++) {
      double[] v = normals(D);
      double weight = Math.pow(10, -random.nextDouble(4)) / D;
      for (int k = 0; k < D; k++) {
        Vectors.addTo(hessian[k], weight * v[k], v);
      }
      hessian[term][term] += 1e-5;
    }
    double[] solution = random.doubles(D, -0.9, 0.9).toArray();
    double[] gradient = new double[D];
    Arrays.setAll(gradient, k -> -Vectors.dot(hessian[k], solution));
    double[][] rows = new double[48 + 2 * D][];
    double[] limits = new double[rows.length];
    int binding = random.nextInt(D - 2, D + 1);
    for (int j = 0; j < 48; j++) {
      rows[j] = j < 24 ? Vectors.times(1.0 / 3, normals(D)) : Vectors.times(-1, rows[j - 24]);
      boolean tight = j < binding || j == 24 || j == 25;
      limits[j] = Vectors.dot(rows[j], solution) + (tight ? 0 : random.nextDouble());
      Vectors.addTo(gradient, j < binding ? -random.nextDouble() : 0, rows[j]);
    }
    for (int j = 0; j < 2 * D; j++) {
      rows[48 + j] = Vectors.times(j < D ? 1 : -1, Vectors.unit(D, j % D));
      limits[48 + j] = 1;
    }
    return new Step(hessian, gradient, rows, limits, solution);
  }

  private void quadratic() {
    Step[] steps = new Step[50];
    Arrays.setAll(steps, i -> step());
    add("| Quadratic programs | Microseconds | Median error | Error above 1e-6, or no answer |");
    add("| --- | ---: | ---: | ---: |");
    quadratic("Hipparchus `ADMMQPOptimizer`, defaults", steps, s -> admm(s, new ADMMQPOption()));
    ADMMQPOption strict = new ADMMQPOption();
    strict.setEps(1e-9);
    quadratic("The same, tolerance 1e-9", steps, s -> admm(s, strict));
    ADMMQPOption polished = new ADMMQPOption();
    polished.setPolishing(true);
    quadratic("The same, with polishing", steps, s -> admm(s, polished));
    quadratic(
        "`QuadraticProgram`",
        steps,
        s ->
            QuadraticProgram.solve(s.hessian, s.gradient, s.rows, s.limits)
                .map(QuadraticProgram.Solution::point)
                .orElse(null));
    add("");
  }

  private void quadratic(String name, Step[] steps, Function<Step, double[]> solver) {
    double[] errors = new double[steps.length];
    double micros =
        micros(
            steps.length,
            i -> {
              double[] x = solver.apply(steps[i]);
              errors[i] =
                  x == null || !Vectors.isFinite(x)
                      ? Double.POSITIVE_INFINITY
                      : Vectors.maxAbs(Vectors.minus(x, steps[i].solution));
            });
    Arrays.sort(errors);
    long wrong = 100 * Arrays.stream(errors).filter(e -> e > 1e-6).count() / steps.length;
    add("| %s | %.0f | %.0e | %d%% |", name, micros, errors[steps.length / 2], wrong);
  }

  private static double[] admm(Step s, ADMMQPOption option) {
    double[][] rows = Arrays.stream(s.rows).map(r -> Vectors.times(-1, r)).toArray(double[][]::new);
    try {
      return new ADMMQPOptimizer()
          .optimize(
              new ObjectiveFunction(new QuadraticFunction(s.hessian, s.gradient, 0)),
              new LinearInequalityConstraint(rows, Vectors.times(-1, s.limits)),
              new MaxIter(10_000),
              option)
          .getX()
          .toArray();
    } catch (MathRuntimeException e) {
      return null;
    }
  }
}
