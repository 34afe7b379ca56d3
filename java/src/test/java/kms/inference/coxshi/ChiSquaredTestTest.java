package kms.inference.coxshi;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.IntStream;
import kms.inference.Verdict;
import kms.inference.linear.Elimination;
import kms.inference.linear.InversionChecks;
import kms.inference.linear.LinearHypothesis;
import kms.inference.linear.RandomHypothesis;
import kms.lp.QuadraticProgram;
import kms.lp.Vectors;
import kms.search.Workers;
import org.apache.commons.math3.distribution.ChiSquaredDistribution;
import org.apache.commons.math3.distribution.NormalDistribution;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.SingularValueDecomposition;
import org.junit.jupiter.api.Test;

class ChiSquaredTestTest {
  private static final int STRESS = Integer.getInteger("kms.stress", 1);
  private static final double[] NOWHERE = {};

  private static ChiSquaredTest test(LinearHypothesis hypothesis) {
    return new ChiSquaredTest(
        hypothesis, new ChiSquaredLimits(0.95, new CovarianceBasis(1e6, 1e6)), new Workers(1));
  }

  @Test
  void equalsTheTestOfEveryVertex() {
    int refined = 0;
    for (int seed = 0; seed < 1500 * STRESS; seed++) {
      Random random = new Random(seed);
      RandomHypothesis drawn = RandomHypothesis.draw(random, true);
      ChiSquaredTest test = test(drawn.hypothesis(random));
      Verdict got = test.verdict(drawn.y(), NOWHERE);
      String label = "seed " + seed;
      List<double[]> vertices = drawn.vertices();
      assertEquals(
          vertices.size(),
          Elimination.vertices(test.hypothesis().nuisance(), 100_000, new Workers(1))
              .orElseThrow()
              .size(),
          label);
      double[][] rows = vertices.stream().map(drawn::loading).toArray(double[][]::new);
      double[] values = vertices.stream().mapToDouble(v -> Vectors.dot(v, drawn.y())).toArray();
      Optional<double[]> nearest = nearest(rows, values, drawn.root()[0].length);
      double statistic = nearest.map(u -> Vectors.dot(u, u)).orElse(Double.POSITIVE_INFINITY);
      if (statistic > 1e6) {
        assertTrue(got.statistic() > 1e5 && got.reject(), label);
        continue;
      }
      assertEquals(statistic, got.statistic(), 1e-6 * (1 + statistic), label);
      assertEquals(List.of(), test.notes(), label);
      double[] u = nearest.orElseThrow();
      double[] slack = new double[rows.length];
      Arrays.setAll(slack, i -> Vectors.dot(rows[i], u) - values[i]);
      int df = rank(IntStream.range(0, rows.length).filter(i -> slack[i] < 1e-7), rows);
      assertEquals(df, got.degreesOfFreedom(), label);
      if (statistic > 1e-6) {
        double boost =
            df == 1 ? 2 * new NormalDistribution().cumulativeProbability(tau(rows, slack, u)) : 1;
        refined += boost > 1.01 && boost < 1.99 ? 1 : 0;
        ChiSquaredDistribution law = new ChiSquaredDistribution(df);
        assertEquals(
            law.inverseCumulativeProbability(1 - 0.05 * boost), got.criticalValue(), 1e-5, label);
        assertEquals((1 - law.cumulativeProbability(statistic)) / boost, got.pValue(), 1e-6, label);
      }
    }
    assertTrue(refined > 50, refined + " refined");
  }

  private static Optional<double[]> nearest(double[][] rows, double[] values, int size) {
    double[][] negated = new double[rows.length][];
    Arrays.setAll(negated, i -> Vectors.times(Vectors.norm(rows[i]) < 1e-12 ? 0 : -1, rows[i]));
    double[][] identity = MatrixUtils.createRealIdentityMatrix(size).getData();
    return QuadraticProgram.solve(identity, new double[size], negated, Vectors.times(-1, values))
        .map(QuadraticProgram.Solution::point);
  }

  private static int rank(IntStream which, double[][] rows) {
    double[][] chosen = which.mapToObj(i -> rows[i]).toArray(double[][]::new);
    if (chosen.length == 0) {
      return 0;
    }
    double[] values =
        new SingularValueDecomposition(MatrixUtils.createRealMatrix(chosen)).getSingularValues();
    return (int) Arrays.stream(values).filter(value -> value > 1e-7).count();
  }

  /** With one degree of freedom, the solution u points along the active row. */
  private static double tau(double[][] rows, double[] slack, double[] u) {
    double tau = Double.POSITIVE_INFINITY;
    for (int i = 0; i < rows.length; i++) {
      double angle = Vectors.norm(rows[i]) - Vectors.dot(rows[i], Vectors.normalised(u));
      tau = angle > 1e-7 ? Math.min(tau, Math.max(0, slack[i]) / angle) : tau;
    }
    return tau;
  }

  @Test
  void hasExactSizeWhenEveryMomentBinds() {
    double[][] root = {{1, 0}, {-0.8, 0.6}};
    ChiSquaredTest test = test(new LinearHypothesis(root, List.of()));
    Random random = new Random(1);
    int draws = 100_000;
    int rejected = 0;
    for (int b = 0; b < draws; b++) {
      double[] z = {random.nextGaussian(), random.nextGaussian()};
      double[] y = {z[0], Vectors.dot(root[1], z)};
      rejected += test.at(y).accepts() ? 0 : 1;
    }
    assertEquals(0.05, (double) rejected / draws, 0.0025);
  }

  @Test
  void solvesManyRowsOnAFewOfThem() {
    Random random = new Random(2);
    int count = 200;
    double[][] root = new double[count][];
    Arrays.setAll(root, j -> Vectors.unit(count, j));
    double[] y = random.doubles(count, -2, 2).toArray();
    Verdict got = test(new LinearHypothesis(root, List.of())).verdict(y, NOWHERE);
    assertEquals(Arrays.stream(y).filter(x -> x > 0).map(x -> x * x).sum(), got.statistic(), 1e-8);
    assertEquals((double) Arrays.stream(y).filter(x -> x > 0).count(), got.degreesOfFreedom());
  }

  @Test
  void leavesTheRefinementOutAndSaysSoWhenVerticesAreTooMany() {
    Random random = new Random(3);
    int count = 60;
    double[][] root = new double[count][];
    Arrays.setAll(root, j -> Vectors.unit(count, j));
    List<double[]> columns = new ArrayList<>();
    for (int k = 0; k < 10; k++) {
      columns.add(random.doubles(count, -1, 1).toArray());
      columns.get(k)[0] = 0;
    }
    double[] y = new double[count];
    Arrays.setAll(y, j -> j == 0 ? 1.8 : -50);
    ChiSquaredTest test = test(new LinearHypothesis(root, columns));
    assertEquals(3.841459, test.verdict(y, NOWHERE).criticalValue(), 1e-6);
    assertEquals(List.of("unrefined"), test.notes());
  }

  @Test
  void invertsAsADenseGridDoes() {
    int gaps = 0;
    for (int seed = 0; seed < 300 * STRESS; seed++) {
      gaps += InversionChecks.agreesWithGrid(seed, ChiSquaredTestTest::test) ? 1 : 0;
    }
    assertTrue(gaps > 3, gaps + " sets with gaps");
  }
}
