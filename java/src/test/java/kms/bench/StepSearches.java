package kms.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.EvaluationLog;
import kms.search.Objective;
import kms.search.Point;
import kms.search.Problem;
import kms.search.Search;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.steps.StepSearch;
import kms.space.Polytope;
import org.hipparchus.exception.MathIllegalStateException;
import org.hipparchus.optim.InitialGuess;
import org.hipparchus.optim.MaxEval;
import org.hipparchus.optim.SimpleBounds;
import org.hipparchus.optim.nonlinear.scalar.GoalType;
import org.hipparchus.optim.nonlinear.scalar.ObjectiveFunction;
import org.hipparchus.optim.nonlinear.scalar.noderiv.BOBYQAOptimizer;
import org.hipparchus.optim.nonlinear.scalar.noderiv.CMAESOptimizer;
import org.hipparchus.random.Well19937c;

/**
 * Compares the search for steps with Hipparchus's CMA-ES and BOBYQA, on median regressions under a
 * constant bound. Those two get as many calls, an exact penalty, restarts from the best point, and
 * a start at the true value. Shortfalls are from the farthest point that any of them finds.
 */
public final class StepSearches {
  private static final int ROWS = 500;
  private static final int SIZE = 3;
  private static final int SAMPLES = 10;
  private static final double LEVEL = 2.4;
  private static final double BANDWIDTH = 0.3;

  /** About the standard error of a coefficient. */
  private static final double UNIT = 0.07;

  private static final Polytope SPACE = Polytope.box(filled(-3), filled(3));

  private final double[][] regressors = new double[ROWS][];
  private final double[] outcomes = new double[ROWS];
  private int calls;

  private StepSearches(long seed) {
    Random random = new Random(seed);
    for (int i = 0; i < ROWS; i++) {
      regressors[i] = new double[] {1, 1 + random.nextGaussian(), random.nextGaussian()};
      outcomes[i] = random.nextGaussian();
    }
  }

  private static double[] filled(double value) {
    return IntStream.range(0, SIZE).mapToDouble(k -> value).toArray();
  }

  private double[] rows(double[] theta) {
    calls++;
    double[] sums = new double[SIZE];
    double[] squares = new double[SIZE];
    for (int i = 0; i < ROWS; i++) {
      double sign = outcomes[i] <= Vectors.dot(regressors[i], theta) ? 1 : -1;
      for (int k = 0; k < SIZE; k++) {
        sums[k] += sign * regressors[i][k];
        squares[k] += regressors[i][k] * regressors[i][k];
      }
    }
    return IntStream.range(0, 2 * SIZE)
        .mapToDouble(j -> (j < SIZE ? 1 : -1) * sums[j % SIZE] / Math.sqrt(squares[j % SIZE]))
        .toArray();
  }

  private record At(StepSearches model, double[] theta, double[] rows) implements Point {
    @Override
    public double[][] jacobian() {
      double[][] slopes = new double[SIZE][];
      for (int k = 0; k < SIZE; k++) {
        double[] above = model.rows(Vectors.plus(theta, BANDWIDTH, Vectors.unit(SIZE, k)));
        double[] below = model.rows(Vectors.plus(theta, -BANDWIDTH, Vectors.unit(SIZE, k)));
        slopes[k] = Vectors.times(0.5 / BANDWIDTH, Vectors.minus(above, below));
      }
      return Vectors.transpose(slopes);
    }

    @Override
    public boolean isExact(int row) {
      return false;
    }
  }

  private List<EvaluationLog> logs() {
    List<EvaluationLog> logs = new ArrayList<>();
    for (int i = 0; i < 2 * SIZE; i++) {
      logs.add(
          new EvaluationLog(
              new Problem(
                  SPACE,
                  theta -> new At(this, theta, rows(theta)),
                  (point, held) -> Bound.Level.of(LEVEL, SIZE),
                  new BoundShape(LEVEL, LEVEL),
                  Objective.linear(
                      Vectors.times(i % 2 == 0 ? -1 : 1, Vectors.unit(SIZE, i / 2))))));
    }
    return logs;
  }

  /** Runs a library's optimiser on each end in turn; every end sees every point. */
  private List<EvaluationLog> byLibrary(boolean evolution, int budget) {
    List<EvaluationLog> logs = logs();
    Well19937c random = new Well19937c(1);
    for (EvaluationLog log : logs) {
      ObjectiveFunction penalised =
          new ObjectiveFunction(
              theta -> {
                Point point = log.problem().constraints().at(theta.clone());
                logs.forEach(each -> each.evaluate(point, new BitSet()));
                return log.problem().objective().value(theta) / UNIT
                    - 3 * Math.max(0, point.excess(LEVEL));
              });
      for (int until = calls + budget / logs.size(); calls < until; ) {
        double[] start = log.best().map(best -> best.theta()).orElse(filled(0));
        double radius = UNIT * (0.5 + 2 * random.nextDouble());
        try {
          (evolution
                  ? new CMAESOptimizer(
                      budget,
                      0,
                      true,
                      0,
                      0,
                      random,
                      false,
                      (i, a, b) -> Math.abs(a.getValue() - b.getValue()) < 1e-4)
                  : new BOBYQAOptimizer(2 * SIZE + 1, radius, UNIT / 1000))
              .optimize(
                  penalised,
                  GoalType.MAXIMIZE,
                  new InitialGuess(start),
                  new SimpleBounds(SPACE.lower(), SPACE.upper()),
                  new MaxEval(until - calls),
                  new CMAESOptimizer.Sigma(filled(radius)),
                  new CMAESOptimizer.PopulationSize(16));
        } catch (MathIllegalStateException e) {
          // Out of calls, or stuck: the logs hold the best points.
        }
      }
    }
    return logs;
  }

  /** Writes the comparison to target/step-searches.md. */
  public static void main(String[] args) throws IOException {
    List<String> names = List.of("kms", "CMA-ES", "BOBYQA");
    double[][] shortfalls = new double[names.size()][SAMPLES * 2 * SIZE];
    for (int sample = 0; sample < SAMPLES; sample++) {
      StepSearches model = new StepSearches(sample);
      List<EvaluationLog> own = model.logs();
      new StepSearch(List.of(), 1, false)
          .solve(new Search(own, List.of(), SearchSettings.defaults(1), new Workers(1)));
      int budget = model.calls;
      List<List<EvaluationLog>> runs =
          List.of(own, model.byLibrary(true, budget), model.byLibrary(false, budget));
      double[] best =
          IntStream.range(0, 2 * SIZE)
              .mapToDouble(
                  i -> runs.stream().mapToDouble(run -> run.get(i).bestValue()).max().orElseThrow())
              .toArray();
      for (int run = 0; run < runs.size(); run++) {
        for (int i = 0; i < best.length; i++) {
          shortfalls[run][sample * best.length + i] =
              100 * (best[i] - runs.get(run).get(i).bestValue()) / (best[i] + best[i ^ 1]);
        }
      }
    }
    StringBuilder table = new StringBuilder("| search | worst | mean |\n| --- | --- | --- |\n");
    for (int run = 0; run < names.size(); run++) {
      double worst = Vectors.max(shortfalls[run]);
      double mean = Arrays.stream(shortfalls[run]).average().orElseThrow();
      table.append("| %s | %.1f%% | %.2f%% |%n".formatted(names.get(run), worst, mean));
    }
    Files.writeString(Path.of("target", "step-searches.md"), table);
  }
}
