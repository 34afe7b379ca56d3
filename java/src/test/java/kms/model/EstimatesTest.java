package kms.model;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.Arrays;
import java.util.SplittableRandom;
import kms.lp.Vectors;
import kms.sample.Cholesky;
import kms.sample.PlainSamples;
import kms.sample.ResampleCounts;
import kms.sample.SamplingUnits;
import kms.search.Workers;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.RealMatrix;
import org.apache.commons.math3.stat.correlation.PearsonsCorrelation;
import org.junit.jupiter.api.Test;

class EstimatesTest {
  private static Estimates normal(double[][] covariance, int draws, Workers workers) {
    return Estimates.ofCovariance(
        100, new double[covariance.length], covariance, draws, new SplittableRandom(1), workers);
  }

  private static Estimates of(SamplingUnits clusters, double[]... columns) {
    return Estimates.ofColumns(
        columns, PlainSamples.of(clusters, ResampleCounts.seeded(3, 1), new Workers(1)));
  }

  @Test
  void columnsHaveDivisorNAndOnlyAConstantHasNoSpread() {
    Estimates estimates =
        of(
            PlainSamples.rows(4),
            new double[] {1, 3, 1, 3},
            new double[] {1e-30, 3e-30, 1e-30, 3e-30},
            new double[] {0.3, 0.1 + 0.2, 0.3, 0.3});
    assertArrayEquals(new double[] {2, 2e-30, 0.3}, estimates.means(), 1e-15);
    assertEquals(1, estimates.sd()[0], 1e-15);
    assertEquals(1e-30, estimates.sd()[1], 1e-45);
    assertEquals(0, estimates.sd()[2]);
  }

  @Test
  void clustersGiveTheRobustStandardError() {
    // Around the mean of 3, the clusters' totals are -3, 0 and 3.
    Estimates estimates =
        of(PlainSamples.clusters(new int[] {0, 0, 1, 2}), new double[] {1, 2, 3, 6});
    assertEquals(3, estimates.sampleSize());
    assertEquals(Math.sqrt(18) / 4, estimates.sd()[0] / Math.sqrt(3), 1e-15);
  }

  @Test
  void drawsAreCentredOnTheEstimateButTheirSpreadIsNot() {
    Estimates estimates =
        Estimates.ofDraws(25, new double[] {1, 7}, new double[][] {{2, 4}, {7, 7}});
    assertArrayEquals(new double[] {1, 3}, estimates.errors()[0]);
    assertArrayEquals(new double[] {5, 0}, estimates.sd());
  }

  @Test
  void normalDrawsHaveASingularCovariance() {
    double[][] covariance = {{4, -2, 2, 0}, {-2, 2, 0, 0}, {2, 0, 2, 0}, {0, 0, 0, 0}};
    double[][] errors = normal(covariance, 40_000, new Workers(1)).errors();
    for (int i = 0; i < errors.length; i++) {
      for (int j = 0; j < errors.length; j++) {
        assertEquals(covariance[i][j], Vectors.dot(errors[i], errors[j]) / 40_000, 0.08);
      }
    }
    assertArrayEquals(errors[2], Vectors.plus(errors[0], 1, errors[1]), 1e-12);
  }

  @Test
  void normalDrawsFollowEachMomentsUnits() {
    double[][] plain = {{1, 0.5, 0.5}, {0.5, 1, 0.5}, {0.5, 0.5, 1}};
    double[] units = {3e-9, 0.7, 1.1e9};
    RealMatrix scale = MatrixUtils.createRealDiagonalMatrix(units);
    double[][] scaled =
        scale.multiply(MatrixUtils.createRealMatrix(plain)).multiply(scale).getData();
    double[][] expected = normal(plain, 20, new Workers(1)).errors();
    double[][] actual = normal(scaled, 20, new Workers(1)).errors();
    for (int j = 0; j < units.length; j++) {
      assertArrayEquals(expected[j], Vectors.times(1 / units[j], actual[j]), 1e-12);
    }
  }

  @Test
  void factorsRebuildACorrelationOfAnyRankEvenWhenRounded() {
    SplittableRandom random = new SplittableRandom(1);
    for (int rows = 2; rows < 60; rows++) {
      double[][] data = new double[rows][];
      Arrays.setAll(data, i -> random.doubles(30).toArray());
      double[][] exact = new PearsonsCorrelation().computeCorrelationMatrix(data).getData();
      assertEquals(Math.min(rows - 1, 30), Cholesky.factors(exact, new Workers(1)).length);
      double[][] rounded = new double[30][];
      Arrays.setAll(
          rounded, i -> Arrays.stream(exact[i]).map(x -> Math.rint(x * 1e7) / 1e7).toArray());
      assertRebuilt(exact, 1e-7);
      // Where a variance is used up, an entry can be out by the square root of the rounding.
      assertRebuilt(rounded, 3e-4);
    }
  }

  private static void assertRebuilt(double[][] matrix, double tolerance) {
    RealMatrix factors = MatrixUtils.createRealMatrix(Cholesky.factors(matrix, new Workers(1)));
    double[][] rebuilt = factors.transpose().multiply(factors).getData();
    for (int i = 0; i < matrix.length; i++) {
      assertArrayEquals(matrix[i], rebuilt[i], tolerance);
    }
  }

  @Test
  void normalDrawsStopWhenCancelled() {
    Workers workers = new Workers(1);
    workers.cancel();
    assertThrows(Workers.Cancelled.class, () -> normal(new double[][] {{1}}, 20, workers));
  }
}
