package kms.sample;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.sample.design.Blocks;
import kms.sample.design.Counted;
import kms.sample.design.Crossed;
import kms.sample.design.Independent;
import kms.sample.design.Replicates;
import kms.sample.design.SamplingDesign;
import kms.sample.design.Stratified;
import org.junit.jupiter.api.Test;

class SamplingDesignTest {
  private static final int UNITS = 120;
  private static final int DRAWS = 20_000;

  private static int[] cycle(int length, int period) {
    return IntStream.range(0, length).map(i -> i % period).toArray();
  }

  private static List<SamplingDesign> designs() {
    SplittableRandom random = new SplittableRandom(1);
    double[] counts = random.ints(UNITS, 1, 5).asDoubleStream().toArray();
    double[][] deviations = new double[9][];
    Arrays.setAll(deviations, r -> random.doubles(UNITS, -0.4, 0.4).toArray());
    return List.of(
        new Independent(UNITS),
        new Stratified(UNITS, cycle(UNITS, 60), new double[60]),
        new Stratified(UNITS, cycle(UNITS + 30, 50), random.doubles(50).toArray()),
        new Counted(counts, new int[0]),
        new Counted(counts, cycle(UNITS, 60)),
        new Crossed(
            cycle(UNITS, 40),
            IntStream.range(0, UNITS).map(i -> 40 + i / 4).toArray(),
            new int[] {40, 30}),
        new Blocks(UNITS, 7, false),
        new Replicates(deviations));
  }

  @Test
  void drawsScatterSumsAsTheFormulaSays() {
    for (SamplingDesign design : designs()) {
      SplittableRandom random = new SplittableRandom(2);
      double[] totals =
          IntStream.range(0, UNITS)
              .mapToDouble(i -> random.nextGaussian() + Math.sin(i / 4) + Math.cos(i % 40))
              .toArray();
      double mean = Arrays.stream(totals).average().orElseThrow();
      Arrays.setAll(totals, i -> totals[i] - mean);
      double squares = 0;
      double first = 0;
      for (int b = 0; b < DRAWS; b++) {
        double[] weights = design.unitWeights(design.draw(random));
        squares += Math.pow(Vectors.dot(weights, totals), 2) / DRAWS;
        first += weights[0] / DRAWS;
      }
      double[] factors = design.factors(totals);
      double expected = design.excess(totals) * Math.sqrt(Vectors.dot(factors, factors));
      assertEquals(1, Math.sqrt(squares) / expected, 0.025, design.getClass().getName());
      assertEquals(1, first, 0.04, design.getClass().getName());
    }
  }

  @Test
  void strataKeepTheirSizesInWholeUnits() {
    SplittableRandom random = new SplittableRandom(3);
    SamplingDesign design = new Stratified(UNITS, cycle(UNITS, 40), random.doubles(40).toArray());
    for (int b = 0; b < 200; b++) {
      double[] counts = design.draw(random);
      for (int h = 0; h < 40; h++) {
        assertEquals(3, counts[h] + counts[h + 40] + counts[h + 80]);
        assertEquals(Math.rint(counts[h]), counts[h]);
      }
    }
  }

  @Test
  void countsAreMultinomial() {
    SplittableRandom random = new SplittableRandom(4);
    double[] counts = {2, 0, 98, 4900};
    SamplingDesign design = new Counted(counts, new int[0]);
    double absent = 0;
    for (int b = 0; b < DRAWS; b++) {
      double[] weights = design.draw(random);
      assertEquals(5000, Vectors.dot(weights, counts), 1e-9);
      absent += weights[0] == 0 ? 1.0 / DRAWS : 0;
    }
    assertEquals(Math.pow(1 - 2.0 / 5000, 5000), absent, 0.008);
  }
}
