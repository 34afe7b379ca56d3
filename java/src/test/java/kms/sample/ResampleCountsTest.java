package kms.sample;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import org.apache.commons.math3.stat.inference.ChiSquareTest;
import org.junit.jupiter.api.Test;

class ResampleCountsTest {
  private static char[] weights(ResampleCounts resamples, int b, int size) {
    char[] weights = new char[size];
    resamples.weights(b, weights);
    return weights;
  }

  @Test
  void picksEveryRowEquallyOften() {
    ResampleCounts resamples = ResampleCounts.seeded(4000, 1);
    for (int size : new int[] {7, 64, 101}) {
      long[] picks = new long[size];
      for (int b = 0; b < resamples.count(); b++) {
        char[] weights = weights(resamples, b, size);
        assertEquals(size, new String(weights).chars().sum());
        Arrays.setAll(picks, i -> picks[i] + weights[i]);
      }
      double[] expected = new double[size];
      Arrays.fill(expected, resamples.count());
      assertTrue(new ChiSquareTest().chiSquareTest(expected, picks) > 1e-3);
    }
  }

  @Test
  void picksAreIndependentSoWeightsAreMultinomial() {
    ResampleCounts resamples = ResampleCounts.seeded(27_000, 2);
    // Each outcome of three picks, coded by the first two weights, with its chance in 27.
    double[] ways = {1, 3, 3, 1, 3, 6, 3, 3, 3, 1};
    int[] firstCode = {0, 4, 7, 9};
    long[] seen = new long[ways.length];
    for (int b = 0; b < resamples.count(); b++) {
      char[] weights = weights(resamples, b, 3);
      seen[firstCode[weights[0]] + weights[1]]++;
    }
    assertTrue(new ChiSquareTest().chiSquareTest(ways, seen) > 1e-3);
  }

  @Test
  void aResampleDependsOnlyOnItsSeedAndNumber() {
    char[] third = weights(ResampleCounts.seeded(5, 1), 3, 50);
    assertArrayEquals(third, weights(ResampleCounts.seeded(900, 1), 3, 50));
    assertFalse(Arrays.equals(third, weights(ResampleCounts.seeded(5, 2), 3, 50)));
  }
}
