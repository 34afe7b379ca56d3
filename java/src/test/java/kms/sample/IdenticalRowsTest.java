package kms.sample;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import kms.search.Workers;
import org.junit.jupiter.api.Test;

class IdenticalRowsTest {
  @Test
  void mergingChangesNoErrorWithClustersWeightsAndInstruments() {
    int rows = 400;
    SplittableRandom random = new SplittableRandom(1);
    double[][] columns = {
      random.doubles(rows).map(u -> u < 0.1 ? 1 : 0).toArray(),
      random.ints(rows, 0, 4).mapToDouble(k -> 1e4 + k * k).toArray()
    };
    int[] clusters = IntStream.range(0, rows).map(i -> i < 50 ? i : random.nextInt(50)).toArray();
    SamplingUnits units = new SamplingUnits(rows, clusters, random.doubles(rows, 0.2, 3).toArray());
    int[] cell = IntStream.range(0, rows).filter(i -> i % 3 == 0).toArray();
    Instrument z =
        new Instrument(units, cell, Arrays.stream(cell).mapToDouble(i -> 1 + i % 2).toArray());
    for (List<Instrument> instruments : List.of(List.<Instrument>of(), List.of(z))) {
      Sample sample = new Sample(units, ResampleCounts.seeded(300, 5), instruments, new Workers(2));
      double[][] apart = sample.errors(columns);
      assertTrue(IdenticalRows.of(Arrays.stream(columns), sample).isPresent());
      sample.mergeRows(Arrays.stream(columns));
      double[][] merged = sample.errors(columns);
      for (int j = 0; j < apart.length; j++) {
        assertArrayEquals(apart[j], merged[j], 1e-9);
      }
    }
  }
}
