package kms.critical;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.Random;
import kms.lp.MinimaxProgram;
import kms.lp.MinimaxSimplex;
import kms.lp.Region;
import kms.lp.Vectors;
import kms.lp.Vertex;
import kms.search.Workers;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The draws that are skipped must be those that cannot matter, however the statistic moves. */
class OrderStatisticTest {
  private static final int D = 3;
  private static final int J = 8;

  /** It stays, creeps, jumps both ways, falls to 0 and comes back. */
  private static final double[] LIFTS = {0, 0, 0.02, 0.09, 0.6, 0.55, -0.4, -9, -9, 0.1};

  @ParameterizedTest
  @ValueSource(ints = {40, 1025, 2500, 12_000})
  void equalsTheSortedOptima(int count) {
    Random random = new Random(count);
    double[][] draws = Vectors.matrix(J, j -> Vectors.of(count, b -> random.nextGaussian()));
    double[][] slopes = Vectors.matrix(J, j -> Vectors.of(D, k -> random.nextGaussian()));
    double[] sides = Vectors.of(D, k -> 2);
    Region box =
        new Region(Vectors.times(-1, sides), sides, new double[0][], new double[0], new double[0]);
    int rank = Calibration.rank(0.95, count);
    OrderStatistic statistic = new OrderStatistic(D, count, rank, new Workers(1));
    for (double lift : LIFTS) {
      slopes[random.nextInt(J)][0] += lift == 0 ? 0 : 0.05;
      MinimaxProgram program = new MinimaxProgram(slopes, new boolean[J], box);
      MinimaxSimplex simplex = new MinimaxSimplex(program);
      double[] optima =
          Vectors.of(
              count, b -> simplex.solve(Vectors.of(J, j -> draws[j][b] + lift), new Vertex(D)));
      Arrays.sort(optima);
      assertEquals(
          Math.max(0, optima[rank - 1]),
          statistic.compute(program, draws, Vectors.of(J, j -> lift)),
          1e-7,
          "lift " + lift);
    }
  }

  /** The forecast's regression meets opposite, constant and absent rows, and a tilted target. */
  @ParameterizedTest
  @ValueSource(doubles = {0.5, 0.95, 0.999})
  void aForecastOfTheSolutionsChangesNothing(double level) {
    int count = 3000;
    Random random = new Random(1);
    double[][] draws = Vectors.matrix(J, j -> Vectors.of(count, b -> random.nextExponential() - 1));
    double[][] slopes = Vectors.matrix(J, j -> Vectors.of(D, k -> random.nextGaussian()));
    draws[1] = Vectors.times(-1, draws[0]);
    draws[2] = new double[count];
    slopes[3] = null;
    boolean[] mirrored = new boolean[J];
    mirrored[4] = true;
    double[] sides = {0.1, 2, 50};
    double[][] target = {{1, -2, 0.01}};
    Region region =
        new Region(Vectors.times(-1, sides), sides, target, new double[1], new double[1]);
    MinimaxProgram program = new MinimaxProgram(slopes, mirrored, region);
    assertTrue(SolutionForecast.pays(program, count));
    MinimaxSimplex simplex = new MinimaxSimplex(program);
    double[] optima =
        Vectors.of(count, b -> simplex.solve(Vectors.of(J, j -> draws[j][b]), new Vertex(D)));
    Arrays.sort(optima);
    int rank = Calibration.rank(level, count);
    OrderStatistic statistic = new OrderStatistic(D, count, rank, new Workers(1));
    assertEquals(optima[rank - 1], statistic.compute(program, draws, new double[J]), 1e-7);

    MinimaxProgram unselected = new MinimaxProgram(new double[J][], mirrored, region);
    statistic = new OrderStatistic(D, count, rank, new Workers(1));
    assertEquals(0, statistic.compute(unselected, draws, new double[J]));
  }
}
