package kms.inference.arp;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import kms.inference.Verdict;
import kms.inference.linear.Elimination;
import kms.inference.linear.InversionChecks;
import kms.inference.linear.LinearHypothesis;
import kms.inference.linear.RandomHypothesis;
import kms.lp.Vectors;
import kms.search.Workers;
import org.apache.commons.math3.distribution.NormalDistribution;
import org.junit.jupiter.api.Test;

class HybridTestTest {
  private static final int STRESS = Integer.getInteger("kms.stress", 1);
  private static final double[] NOWHERE = {};
  private static final NormalDistribution NORMAL = new NormalDistribution();

  private static HybridTest test(LinearHypothesis hypothesis, double level, int draws) {
    return new HybridTest(hypothesis, level, draws, new SplittableRandom(1), new Workers(1));
  }

  @Test
  void equalsTheTestOfEveryVertex() {
    for (int seed = 0; seed < 1000 * STRESS; seed++) {
      Random random = new Random(seed);
      RandomHypothesis drawn = RandomHypothesis.draw(random, true);
      LinearHypothesis hypothesis = drawn.hypothesis(random);
      HybridTest test = test(hypothesis, 0.95, 401);
      Verdict got = test.verdict(drawn.y(), NOWHERE);
      String label = "seed " + seed;
      double[] y = drawn.y();
      double[] sd = Arrays.stream(drawn.root()).mapToDouble(Vectors::norm).toArray();
      List<double[]> rays = drawn.vertices();
      if (rays.stream().anyMatch(v -> Vectors.dot(v, sd) == 0 && Vectors.dot(v, y) > 1e-9)) {
        assertTrue(got.statistic() == Double.POSITIVE_INFINITY && got.reject(), label);
        continue;
      }
      List<double[]> vertices =
          rays.stream()
              .filter(v -> Vectors.dot(v, sd) > 0)
              .map(v -> Vectors.times(1 / Vectors.dot(v, sd), v))
              .toList();
      if (vertices.isEmpty()) {
        assertTrue(got.statistic() == Double.NEGATIVE_INFINITY && got.pValue() == 1, label);
        continue;
      }
      double[] best =
          vertices.stream().max(Comparator.comparingDouble(v -> Vectors.dot(v, y))).orElseThrow();
      double statistic = Vectors.dot(best, y);
      assertEquals(statistic, got.statistic(), 1e-8, label);
      if (statistic > 1e-6) {
        assertEquals(
            critical(drawn, vertices, best, test.ceiling()), got.criticalValue(), 1e-5, label);
      }
      assertEquals(got.reject(), got.pValue() <= 0.05, label);
    }
  }

  private static double critical(
      RandomHypothesis drawn, List<double[]> vertices, double[] best, double cap) {
    double[] loading = drawn.loading(best);
    double sd = Vectors.norm(loading);
    if (sd < 1e-9) {
      return 0;
    }
    double statistic = Vectors.dot(best, drawn.y());
    double from = Double.NEGATIVE_INFINITY;
    double to = cap;
    for (double[] rival : vertices) {
      double gain = Vectors.dot(drawn.loading(rival), loading) / (sd * sd) - 1;
      double crossing = statistic + (statistic - Vectors.dot(rival, drawn.y())) / gain;
      from = gain < -1e-9 ? Math.max(from, crossing) : from;
      to = gain > 1e-9 ? Math.min(to, crossing) : to;
    }
    double size = 0.045 / 0.995;
    double low = Math.min(from, cap) / sd;
    if (low > 4) {
      return sd * TruncatedNormal.upperQuantile(size, low, to / sd);
    }
    double tail =
        size * NORMAL.cumulativeProbability(-low)
            + (1 - size) * NORMAL.cumulativeProbability(-to / sd);
    return Math.max(0, -sd * NORMAL.inverseCumulativeProbability(tail));
  }

  @Test
  void firstStageIsTheQuantileOfTheLargestOfIndependentNormals() {
    double[][] root =
        IntStream.range(0, 5).mapToObj(j -> Vectors.unit(5, j)).toArray(double[][]::new);
    LinearHypothesis hypothesis = new LinearHypothesis(root, List.of());
    double expected = NORMAL.inverseCumulativeProbability(Math.pow(0.995, 0.2));
    assertEquals(expected, test(hypothesis, 0.95, 100_001).ceiling(), 0.05);
    // Draws that do not reach the quantile must not understate it.
    assertTrue(test(hypothesis, 0.95, 21).ceiling() >= expected);
  }

  @Test
  void drawsGiveOneStatisticByVerticesAndByProgram() {
    for (int seed = 0; seed < 300 * STRESS; seed++) {
      Random random = new Random(seed);
      LinearHypothesis hypothesis = RandomHypothesis.draw(random, true).hypothesis(random);
      var vertices = Elimination.vertices(hypothesis.nuisance(), 100_000, new Workers(1));
      double[] normals = random.doubles(hypothesis.root()[0].length, -2, 2).toArray();
      double listed =
          LeastFavourable.byVertices(hypothesis, vertices.orElseThrow()).applyAsDouble(normals);
      if (Double.isFinite(listed)) {
        assertEquals(listed, LeastFavourable.byProgram(hypothesis).applyAsDouble(normals), 1e-8);
      }
    }
  }

  @Test
  void pValueIsTheLevelAtWhichTheVerdictTurns() {
    LinearHypothesis hypothesis =
        new LinearHypothesis(new double[][] {{1, 0}, {0.6, 0.8}}, List.of());
    double[] y = {2.1, 0.4};
    double p = test(hypothesis, 0.95, 2001).verdict(y, NOWHERE).pValue();
    assertTrue(test(hypothesis, 1 - 0.999 * p, 2001).at(y).accepts());
    assertFalse(test(hypothesis, 1 - 1.001 * p, 2001).at(y).accepts());
  }

  @Test
  void treatsATieAlikeInEitherOrder() {
    // Both vertices give 1; the single row has the greater variance.
    double[][] root = {{1, 0}, {0.6, 0.8}, {0.6, -0.8}};
    for (int shift = 0; shift < 3; shift++) {
      double[][] rows = new double[3][];
      double[] column = new double[3];
      for (int j = 0; j < 3; j++) {
        rows[(j + shift) % 3] = root[j];
        column[(j + shift) % 3] = new double[] {0, 1, -1}[j];
      }
      HybridTest test = test(new LinearHypothesis(rows, List.of(column)), 0.95, 1001);
      double expected = TruncatedNormal.upperQuantile(0.045 / 0.995, 1, test.ceiling());
      assertEquals(expected, test.at(new double[] {1, 1, 1}).critical(), 1e-7);
    }
  }

  @Test
  void truncatedQuantilesAreRightFarInTheTail() {
    for (double from : new double[] {0.5, 6, 29.9, 45, 1e3, 1e6}) {
      // Simpson's rule on the density relative to its value at the lower end.
      double to = from + 3 / from;
      double quantile = TruncatedNormal.upperQuantile(0.05, from, to);
      assertEquals(0.05, mass(from, quantile, to) / mass(from, from, to), from > 1e5 ? 1e-3 : 1e-7);
    }
  }

  private static double mass(double base, double from, double to) {
    int steps = 2000;
    double sum = 0;
    for (int i = 0; i <= steps; i++) {
      double x = from + (to - from) * i / steps;
      sum += (i == 0 || i == steps ? 1 : 2 + 2 * (i % 2)) * Math.exp((base - x) * (base + x) / 2);
    }
    return sum * (to - from);
  }

  @Test
  void invertsAsADenseGridDoes() {
    int gaps = 0;
    for (int seed = 0; seed < 300 * STRESS; seed++) {
      gaps += InversionChecks.agreesWithGrid(seed, h -> test(h, 0.95, 401)) ? 1 : 0;
    }
    assertTrue(gaps > 3, gaps + " sets with gaps");
  }
}
