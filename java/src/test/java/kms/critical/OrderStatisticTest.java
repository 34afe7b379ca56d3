package kms.critical;

import static org.junit.jupiter.api.Assertions.assertEquals;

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
}
