package kms.sample;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import kms.search.Workers;
import org.junit.jupiter.api.Test;

public class SampleTest {
  /** Returns a resample's mean less the sample's, by listing the resampled rows. */
  public static double plainError(double[] column, int[] labels, ResampleCounts resamples, int b) {
    char[] weights = new char[Arrays.stream(labels).max().orElseThrow() + 1];
    resamples.weights(b, weights);
    double mean = Arrays.stream(column).average().orElseThrow();
    return IntStream.range(0, column.length)
        .flatMap(i -> IntStream.range(0, weights[labels[i]]).map(copy -> i))
        .mapToDouble(i -> column[i] - mean)
        .average()
        .orElseThrow();
  }

  /** Returns a dense column, a sparse one, one far from 0 and a constant. */
  private static double[][] columns(int rows) {
    SplittableRandom random = new SplittableRandom(rows);
    return new double[][] {
      random.doubles(rows, -1, 1).toArray(),
      random.doubles(rows).map(u -> u < 0.2 ? 1 : 0).toArray(),
      random.doubles(rows, 1e4, 1e4 + 1).toArray(),
      random.doubles(rows).map(u -> 0.1).toArray()
    };
  }

  private static void assertPlain(SamplingUnits clusters, int[] labels) {
    double[][] columns = columns(labels.length);
    ResampleCounts resamples = ResampleCounts.seeded(301, 5);
    double[][] errors = PlainSamples.of(clusters, resamples, new Workers(2)).errors(columns);
    for (int j = 0; j < columns.length; j++) {
      for (int b = 0; b < resamples.count(); b++) {
        assertEquals(plainError(columns[j], labels, resamples, b), errors[j][b], 1e-11);
      }
    }
  }

  @Test
  void agreesWithPlainResamplingOnBothSidesOfATile() {
    for (int rows : new int[] {5, 127, 128, 129, 390}) {
      assertPlain(PlainSamples.rows(rows), IntStream.range(0, rows).toArray());
    }
  }

  @Test
  void agreesWithPlainResamplingOfUnequalClusters() {
    SplittableRandom random = new SplittableRandom(1);
    int[] labels = IntStream.range(0, 500).map(i -> i < 140 ? i : random.nextInt(20)).toArray();
    assertPlain(PlainSamples.clusters(labels), labels);
  }

  @Test
  void identicalRowsAreResampledAsOneWithTheSameResult() {
    int rows = 301;
    SplittableRandom random = new SplittableRandom(3);
    double[][] discrete = {
      random.doubles(rows).map(u -> u < 0.1 ? 1 : 0).toArray(),
      random.ints(rows, 0, 4).mapToDouble(k -> 1e4 + k * k).toArray()
    };
    int[] labels = IntStream.range(0, rows).toArray();
    ResampleCounts resamples = ResampleCounts.seeded(300, 5);
    Sample apart = PlainSamples.of(PlainSamples.rows(rows), resamples, new Workers(1));
    for (ResampleCounts counts : List.of(resamples, ResampleCounts.seeded(300, 5))) {
      Sample merged = new Sample(apart.units(), counts, List.of(), new Workers(2));
      merged.expectOnly(discrete);
      // The second columns differ within the groups, and so must not be merged.
      for (double[][] columns : List.of(discrete, columns(rows))) {
        double[][] errors = merged.errors(columns);
        double[][] sd = merged.influence(columns).resampledSd();
        for (int j = 0; j < columns.length; j++) {
          assertArrayEquals(apart.influence(columns).resampledSd()[j], sd[j], 1e-9);
          for (int b = 0; b < counts.count(); b++) {
            assertEquals(plainError(columns[j], labels, resamples, b), errors[j][b], 1e-11);
          }
        }
      }
    }
  }

  @Test
  void threadsChangeNothing() {
    SamplingUnits clusters = PlainSamples.rows(200);
    ResampleCounts resamples = ResampleCounts.seeded(1001, 2);
    assertArrayEquals(
        PlainSamples.of(clusters, resamples, new Workers(1)).errors(columns(200)),
        PlainSamples.of(clusters, resamples, new Workers(3)).errors(columns(200)));
  }

  @Test
  void stopsWhenCancelled() {
    Workers workers = new Workers(1);
    workers.cancel();
    Sample bootstrap = PlainSamples.of(PlainSamples.rows(9), ResampleCounts.seeded(9, 1), workers);
    assertThrows(Workers.Cancelled.class, () -> bootstrap.errors(columns(9)));
  }
}
