package kms.sample;

import java.util.List;
import kms.tasks.Tasks;

/** Samples with no weights or instruments, for tests. */
public final class PlainSamples {
  private PlainSamples() {}

  public static SamplingUnits rows(int count) {
    return new SamplingUnits(count, new int[0], new double[0]);
  }

  public static SamplingUnits clusters(int[] labels) {
    return new SamplingUnits(labels.length, labels, new double[0]);
  }

  public static Sample of(SamplingUnits units, ResampleCounts resamples, Tasks tasks) {
    return new Sample(units, resamples, List.of(), tasks);
  }
}
