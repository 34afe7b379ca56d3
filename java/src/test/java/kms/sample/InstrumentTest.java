package kms.sample;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import kms.search.Workers;
import org.junit.jupiter.api.Test;

/** Products with instruments, weights and clusters against their definitions, row by row. */
class InstrumentTest {
  private static final int ROWS = 150;
  private static final ResampleCounts RESAMPLES = ResampleCounts.seeded(30, 1);
  private final SplittableRandom random = new SplittableRandom(1);
  private final double[] column = random.doubles(ROWS, -1, 3).toArray();
  private final double[] z = random.doubles(ROWS, -1, 1).map(x -> Math.max(0, x)).toArray();

  /** Returns the product's weighted mean and standard error when each unit appears so often. */
  private double[] plain(int[] unitOf, double[] weights, char[] times) {
    double sum = 0;
    double size = 0;
    for (int i = 0; i < ROWS; i++) {
      sum += times[unitOf[i]] * weights[i] * z[i] * column[i];
      size += times[unitOf[i]] * weights[i];
    }
    double[] totals = new double[times.length];
    for (int i = 0; i < ROWS; i++) {
      totals[unitOf[i]] += weights[i] * (z[i] * column[i] - sum / size);
    }
    double squares =
        IntStream.range(0, times.length).mapToDouble(u -> times[u] * totals[u] * totals[u]).sum();
    return new double[] {sum / size, Math.sqrt(squares) / size};
  }

  /** Sums a power of every unit's contribution to the mean, in standard errors. */
  private double power(int[] unitOf, double[] weights, double[] meanAndError, int exponent) {
    double[] totals = new double[ROWS];
    for (int i = 0; i < ROWS; i++) {
      totals[unitOf[i]] += weights[i] * (z[i] * column[i] - meanAndError[0]);
    }
    double unit = Arrays.stream(weights).sum() * meanAndError[1];
    return Arrays.stream(totals).map(total -> Math.pow(total / unit, exponent)).sum();
  }

  @Test
  void agreesWithTheDefinitionsWithAndWithoutClustersAndWeights() {
    for (int kind = 0; kind < 4; kind++) {
      int count = kind % 2 == 0 ? ROWS : 40;
      int[] unitOf = IntStream.range(0, ROWS).map(i -> i % count).toArray();
      double[] weights =
          kind < 2
              ? DoubleStream.generate(() -> 1).limit(ROWS).toArray()
              : random.doubles(ROWS, 0, 7).toArray();
      SamplingUnits units =
          new SamplingUnits(
              ROWS, count == ROWS ? new int[0] : unitOf, kind < 2 ? new double[0] : weights);
      int[] rows = IntStream.range(0, ROWS).filter(i -> z[i] != 0).toArray();
      Instrument instrument =
          new Instrument(units, rows, Arrays.stream(rows).mapToDouble(i -> z[i]).toArray());
      Sample sample = new Sample(units, RESAMPLES, List.of(instrument), new Workers(2));
      double[][] columns = {column};

      char[] times = new char[count];
      Arrays.fill(times, (char) 1);
      double[] whole = plain(unitOf, weights, times);
      Summary summary = sample.summarize(column)[0];
      assertArrayEquals(
          whole, new double[] {summary.mean(), summary.sd() / Math.sqrt(count)}, 1e-12);
      Influence.Shape shape = sample.influence(columns).shape(0);
      assertEquals(power(unitOf, weights, whole, 3), shape.skewness(), 1e-12);
      assertEquals(power(unitOf, weights, whole, 4), 1 / shape.carriers(), 1e-12);
      assertEquals(whole[1] * whole[1], sample.covariance(columns)[0][0], 1e-12);
      for (int b = 0; b < RESAMPLES.count(); b++) {
        RESAMPLES.weights(b, times);
        double[] resampled = plain(unitOf, weights, times);
        assertEquals(resampled[0] - whole[0], sample.errors(columns)[0][b], 1e-12);
        assertEquals(resampled[0] - whole[0], sample.error(columns, b)[0], 1e-12);
        assertEquals(resampled[1] / whole[1], sample.influence(columns).resampledSd()[0][b], 1e-10);
      }
    }
  }

  @Test
  void countsAboveAByteAreKept() {
    char[] times = new char[300];
    times[7] = 300;
    double[] values = random.doubles(300).toArray();
    SamplingUnits units = new SamplingUnits(300, new int[0], new double[0]);
    Sample sample =
        new Sample(units, ResampleCounts.given(new char[][] {times}), List.of(), new Workers(1));
    assertEquals(
        values[7] - Arrays.stream(values).average().orElseThrow(),
        sample.errors(new double[][] {values})[0][0],
        1e-12);
  }
}
