package kms.bench;

import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import kms.lp.Vectors;
import kms.model.compiled.EntryGame;
import kms.search.local.Effort;
import kms.search.local.Iterate;
import kms.search.local.LocalSolver;
import kms.space.Polytope;
import org.hipparchus.exception.MathRuntimeException;
import org.hipparchus.linear.ArrayRealVector;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.hipparchus.linear.RealVector;
import org.hipparchus.optim.InitialGuess;
import org.hipparchus.optim.MaxIter;
import org.hipparchus.optim.nonlinear.scalar.ObjectiveFunction;
import org.hipparchus.optim.nonlinear.vector.constrained.AbstractSQPOptimizer;
import org.hipparchus.optim.nonlinear.vector.constrained.InequalityConstraint;
import org.hipparchus.optim.nonlinear.vector.constrained.QuadraticFunction;
import org.hipparchus.optim.nonlinear.vector.constrained.SQPOptimizerGM;
import org.hipparchus.optim.nonlinear.vector.constrained.SQPOptimizerS;
import org.hipparchus.optim.nonlinear.vector.constrained.SQPOption;

/** The local searches of {@link SolverComparison}, on the entry game's population moments. */
final class EntryGameSearches {
  private static final int D = 8;
  private static final int ROWS = 24;
  private static final int ITERATIONS = 200;
  private static final double SECONDS = 1;
  private static final double ROOT_N = Math.sqrt(4000);
  private static final double CRITICAL = 2;

  /** A row or a value this close counts as met: far below any statistical meaning. */
  private static final double CLOSE = 1e-3;

  private static final double[] TRUTH = {0.5, 0.25, 0.5, 0.25, -1, -0.75, -1, -0.75};
  private static final Polytope BOX =
      Polytope.box(
          new double[] {-2, -2, -2, -2, -4, -4, -4, -4}, new double[] {2, 2, 2, 2, 0, 0, 0, 0});
  private static final double[][] X1 = {{1, -1}, {1, -1}, {1, 1}, {1, 1}};
  private static final double[][] X2 = {{1, -1}, {1, 1}, {1, -1}, {1, 1}};
  private static final EntryGame GAME =
      new EntryGame(X1, X2, X1, X2, new double[] {0.1, 0.2, 0.3, 0.4}, false);
  private static final double[] MEANS = means();

  private EntryGameSearches() {}

  /** The signed frequencies that the game implies when each of two equilibria is as likely. */
  private static double[] means() {
    double[] g = GAME.values(TRUTH)[0];
    double[] means = Vectors.times(-1, g);
    for (int cell = 0; cell < 4; cell++) {
      means[cell] = (g[4 + cell] - g[cell]) / 2;
      means[4 + cell] = -means[cell];
    }
    return means;
  }

  /** Rows 16 to 23 are the opposites of the equalities, 8 to 15. */
  private static int moment(int row) {
    return row < 16 ? row : row - 8;
  }

  private static double weight(int row) {
    double p = Math.abs(MEANS[moment(row)]);
    return (row < 16 ? ROOT_N : -ROOT_N) / Math.sqrt(p * (1 - p));
  }

  private static double[] studentised(double[] theta) {
    double[] g = GAME.values(theta)[0];
    double[] h = new double[ROWS];
    Arrays.setAll(h, j -> weight(j) * (MEANS[moment(j)] + g[moment(j)]));
    return h;
  }

  /** One search, which maximises q · θ or, when q is 0, minimises the largest row. */
  private static final class Run {
    final double[] q;
    final double[] start;
    final boolean minimax;
    boolean gaveUp;
    double seconds;
    double[] end;
    double[] last;
    int evaluations;
    boolean strayed;

    Run(double[] q, double[] start) {
      this.q = q;
      this.start = start;
      minimax = Vectors.maxAbs(q) == 0;
      end = start;
    }

    double[] rows(double[] theta) {
      visit(theta);
      return Arrays.stream(studentised(theta)).map(h -> minimax ? h : h - CRITICAL).toArray();
    }

    double[][] jacobian(double[] theta) {
      visit(theta);
      end = theta;
      double[][] slopes = GAME.linearize(theta)[0].jacobian();
      double[][] out = new double[ROWS][];
      Arrays.setAll(out, j -> Vectors.times(weight(j), slopes[moment(j)]));
      return out;
    }

    private void visit(double[] theta) {
      evaluations += Arrays.equals(theta, last) ? 0 : 1;
      strayed |= !inBox(theta);
      last = theta;
    }

    /** Returns the value reached, larger being better; minus infinity if the end is infeasible. */
    double score() {
      double height = Vectors.max(studentised(end));
      boolean feasible = inBox(end) && (minimax || height <= CRITICAL + CLOSE);
      return !feasible ? Double.NEGATIVE_INFINITY : minimax ? -height : Vectors.dot(q, end);
    }
  }

  private static boolean inBox(double[] theta) {
    return Vectors.isFinite(theta) && Vectors.maxAbs(Vectors.minus(theta, BOX.clip(theta))) < CLOSE;
  }

  private record Solver(String name, Function<Run, double[]> search) {}

  static List<String> table() {
    List<Solver> solvers = new ArrayList<>();
    for (double scale : new double[] {1, 1 / ROOT_N}) {
      String rows = scale == 1 ? "" : ", rows / √n";
      solvers.add(new Solver("`SQPOptimizerS`" + rows, r -> sqp(new SQPOptimizerS(), scale, r)));
      solvers.add(new Solver("`SQPOptimizerGM`" + rows, r -> sqp(new SQPOptimizerGM(), scale, r)));
    }
    solvers.add(new Solver("`LocalSolver`", EntryGameSearches::local));
    List<String> lines = new ArrayList<>();
    lines.add(
        "| Task | Start | Solver | Solved | Stopped | Left the box | Points | Milliseconds |");
    lines.add("| --- | --- | --- | ---: | ---: | ---: | ---: | ---: |");
    for (boolean minimax : new boolean[] {false, true}) {
      compare(solvers, minimax, lines);
    }
    return lines;
  }

  private static void compare(List<Solver> solvers, boolean minimax, List<String> lines) {
    int count = 2 * D;
    Run[][] runs = new Run[2 * solvers.size()][count];
    double[] best = new double[count];
    Arrays.fill(best, minimax ? 0 : Double.NEGATIVE_INFINITY);
    Random random = new Random(2);
    for (int far = 0; far < 2; far++) {
      for (int i = 0; i < count; i++) {
        double[] q = Vectors.times(minimax ? 0 : i < D ? 1 : -1, Vectors.unit(D, i % D));
        double[] start =
            far == 0
                ? Vectors.plus(TRUTH, 1, random.doubles(D, -0.1, 0.1).toArray())
                : Vectors.plus(BOX.lower(), 4, random.doubles(D).toArray());
        for (int s = 0; s < solvers.size(); s++) {
          Run run = attempt(solvers.get(s), new Run(q, start));
          runs[far * solvers.size() + s][i] = run;
          best[i] = Math.max(best[i], run.score());
        }
      }
    }
    for (int line = 0; line < runs.length; line++) {
      int solved = 0;
      for (int i = 0; i < count; i++) {
        solved += runs[line][i].score() > best[i] - CLOSE ? 1 : 0;
      }
      lines.add(
          String.format(
              Locale.ROOT,
              "| %s | %s | %s | %d | %d | %d | %.0f | %.1f |",
              minimax ? "minimax" : "coordinate",
              line < solvers.size() ? "near" : "random",
              solvers.get(line % solvers.size()).name(),
              solved,
              Arrays.stream(runs[line]).filter(r -> r.gaveUp).count(),
              Arrays.stream(runs[line]).filter(r -> r.strayed).count(),
              median(runs[line], r -> r.evaluations),
              median(runs[line], r -> 1e3 * r.seconds)));
    }
  }

  private static double median(Run[] runs, ToDoubleFunction<Run> figure) {
    return Arrays.stream(runs).mapToDouble(figure).sorted().toArray()[runs.length / 2];
  }

  /**
   * Runs a search on a thread that is stopped when out of time, since Hipparchus's inner solver can
   * go on without end and never calls back. Java 20 removed the means.
   */
  @SuppressWarnings({"deprecation", "removal"})
  private static Run attempt(Solver solver, Run run) {
    Thread thread =
        new Thread(
            () -> {
              try {
                run.end = solver.search().apply(run);
              } catch (MathRuntimeException | ThreadDeath e) {
                // A solver that gives up or is stopped is judged by its last iterate.
                run.gaveUp = true;
              }
              run.seconds = SolverComparison.cpuSeconds();
            });
    thread.setDaemon(true);
    thread.start();
    while (thread.isAlive()) {
      LockSupport.parkNanos(5_000_000);
      if (ManagementFactory.getThreadMXBean().getThreadCpuTime(thread.getId()) > 1e9 * SECONDS) {
        thread.stop();
        LockSupport.parkNanos(100_000_000);
      }
    }
    return run;
  }

  private static double[] local(Run run) {
    BitSet soft = new BitSet();
    soft.set(0, ROWS, run.minimax);
    double[] cost = Vectors.times(-1, run.q);
    Iterate.Program program =
        theta ->
            new Iterate(
                theta,
                Vectors.dot(cost, theta),
                run.rows(theta),
                soft,
                () -> new Iterate.Slopes(cost, run.jacobian(theta)));
    return LocalSolver.minimize(program, BOX, run.start, Effort.of(1, 1e-6, ITERATIONS))
        .orElseThrow()
        .theta();
  }

  /** Hipparchus takes the box as rows, and a minimax as one more variable above every row. */
  private static double[] sqp(AbstractSQPOptimizer optimizer, double scale, Run run) {
    int size = run.minimax ? D + 1 : D;
    double[] cost = run.minimax ? Vectors.unit(size, D) : Vectors.times(-1, run.q);
    double[] start = Arrays.copyOf(run.start, size);
    Arrays.fill(start, D, size, scale * Vectors.max(studentised(run.start)));
    InequalityConstraint rows =
        new InequalityConstraint(new ArrayRealVector(ROWS + 2 * D)) {
          @Override
          public int dim() {
            return size;
          }

          @Override
          public RealVector value(RealVector x) {
            double[] theta = Arrays.copyOf(x.toArray(), D);
            return new ArrayRealVector(Vectors.times(-scale, run.rows(theta)))
                .mapAdd(run.minimax ? x.getEntry(D) : 0)
                .append(new ArrayRealVector(Vectors.minus(theta, BOX.lower())))
                .append(new ArrayRealVector(Vectors.minus(BOX.upper(), theta)));
          }

          @Override
          public RealMatrix jacobian(RealVector x) {
            double[][] slopes = run.jacobian(Arrays.copyOf(x.toArray(), D));
            double[][] out = new double[ROWS + 2 * D][size];
            for (int j = 0; j < ROWS; j++) {
              out[j] = Arrays.copyOf(Vectors.times(-scale, slopes[j]), size);
              Arrays.fill(out[j], D, size, 1);
            }
            for (int k = 0; k < D; k++) {
              out[ROWS + k][k] = 1;
              out[ROWS + D + k][k] = -1;
            }
            return MatrixUtils.createRealMatrix(out);
          }
        };
    SQPOption option = new SQPOption();
    // Of both criteria, each at 1e-5 and 1e-9, this solved the most from near starts.
    option.setEps(1e-5);
    option.setConvCriteria(0);
    RealVector end =
        optimizer
            .optimize(
                new ObjectiveFunction(new QuadraticFunction(new double[size][size], cost, 0)),
                rows,
                new InitialGuess(start),
                new MaxIter(ITERATIONS),
                option)
            .getX();
    return Arrays.copyOf(end.toArray(), D);
  }
}
