package kms.critical;

import java.util.Arrays;
import java.util.stream.IntStream;
import kms.lp.MinimaxProgram;
import kms.lp.MinimaxSimplex;
import kms.lp.QuadraticProgram;
import kms.lp.Vectors;
import kms.lp.Vertex;
import kms.tasks.Tasks;

/**
 * Forecasts every draw's λ by regressing the solutions of the first few draws on their offsets. Any
 * λ gives an upper bound, so a poor forecast costs time and changes no result.
 */
final class SolutionForecast {
  /** Draws that are solved for each regressor. */
  private static final int SOLVED = 20;

  /** Rows of the draws are often opposite or constant, so the regression has a ridge. */
  private static final double RIDGE = 1e-3;

  private SolutionForecast() {}

  /** Returns whether the regression costs little beside one pass over the draws. */
  static boolean pays(MinimaxProgram program, int draws) {
    double regressors = used(program).length + 1.0;
    return regressors > 1 && draws >= regressors * Math.max(10 * SOLVED, SOLVED * regressors / 4);
  }

  private static int[] used(MinimaxProgram program) {
    return IntStream.range(0, program.pieces()).filter(j -> program.slopes()[j] != null).toArray();
  }

  /** Writes the forecasts, with a row for each coordinate, and returns the optima that it found. */
  static double[] write(
      MinimaxProgram program, double[][] draws, double[] shifts, double[][] lambda, Tasks tasks) {
    int[] used = used(program);
    int count = SOLVED * (used.length + 1);
    MinimaxSimplex simplex = new MinimaxSimplex(program);
    Vertex vertex = new Vertex(lambda.length);
    double[][] solutions = new double[lambda.length][count];
    double[] optima = new double[count];
    for (int b = 0; b < count; b++) {
      tasks.check();
      int draw = b;
      optima[b] = simplex.solve(Vectors.of(shifts.length, j -> draws[j][draw] + shifts[j]), vertex);
      for (int k = 0; k < lambda.length; k++) {
        solutions[k][b] = vertex.coordinate(k);
      }
    }
    double[][] regressors =
        Vectors.matrix(
            used.length + 1,
            i ->
                i < used.length ? Arrays.copyOf(draws[used[i]], count) : Vectors.of(count, b -> 1));
    double[][] gram =
        Vectors.matrix(regressors.length, i -> Vectors.product(regressors, regressors[i]));
    for (int i = 0; i < gram.length; i++) {
      gram[i][i] += RIDGE * (1 + gram[i][i]);
    }
    for (int k = 0; k < lambda.length; k++) {
      // Hipparchus's matrices would load Java's locale data, some 40 ms in a new process.
      double[] gradient = Vectors.times(-1, Vectors.product(regressors, solutions[k]));
      double[] weights =
          QuadraticProgram.solve(gram, gradient, new double[0][], new double[0])
              .map(QuadraticProgram.Solution::point)
              .orElse(new double[gram.length]);
      Arrays.fill(lambda[k], weights[used.length]);
      for (int i = 0; i < used.length; i++) {
        Vectors.addTo(lambda[k], weights[i], draws[used[i]]);
      }
    }
    return optima;
  }
}
