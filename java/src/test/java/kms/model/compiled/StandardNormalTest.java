package kms.model.compiled;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.SplittableRandom;
import org.apache.commons.math3.distribution.NormalDistribution;
import org.junit.jupiter.api.Test;

class StandardNormalTest {
  @Test
  void agreesWithCommonsMathBetweenTheKnots() {
    NormalDistribution reference = new NormalDistribution();
    for (double x : new SplittableRandom(1).doubles(20_000, -10, 10).toArray()) {
      assertEquals(reference.cumulativeProbability(x), StandardNormal.cdf(x), 1e-15);
      assertEquals(reference.density(x), StandardNormal.density(x), 1e-15);
    }
  }

  @Test
  void logarithmsAndSlopesHoldFarIntoTheTail() {
    NormalDistribution reference = new NormalDistribution();
    for (double x : new SplittableRandom(2).doubles(2000, -30, 8).toArray()) {
      double cdf = reference.cumulativeProbability(x);
      assertEquals(Math.log(cdf), StandardNormal.logCdf(x), 1e-5);
      assertEquals(reference.density(x) / cdf, StandardNormal.logCdfSlope(x), 1e-5);
      assertEquals(reference.density(x), StandardNormal.tabulatedDensity(x), 1e-13);
    }
  }

  @Test
  void handlesSpecialArguments() {
    assertEquals(0.5, StandardNormal.cdf(0));
    assertEquals(0, StandardNormal.cdf(Double.NEGATIVE_INFINITY));
    assertEquals(1, StandardNormal.cdf(Double.POSITIVE_INFINITY));
    assertEquals(Double.NaN, StandardNormal.cdf(Double.NaN));
  }
}
