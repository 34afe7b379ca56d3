package kms.sample;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import kms.lp.Vectors;
import kms.tasks.Tasks;

/**
 * How often each resample draws from each set of identical rows. With discrete data that is all
 * that a sum needs, and it is small enough to keep.
 *
 * @param counts a row for each group, and a column for each resample
 */
record GroupCounts(RowGroups rows, double[][] counts) {
  private static final int DRAWS_TO_A_TASK = 256;

  static GroupCounts of(RowGroups rows, ResampleCounts resamples, Tasks tasks) {
    int draws = resamples.count();
    double[][] counts = new double[rows.firstRows().length][draws];
    tasks.forEach(
        (draws + DRAWS_TO_A_TASK - 1) / DRAWS_TO_A_TASK,
        task -> {
          for (int b = task * DRAWS_TO_A_TASK;
              b < Math.min(draws, (task + 1) * DRAWS_TO_A_TASK);
              b++) {
            tasks.check();
            int[] totals = new int[counts.length];
            resamples.addTo(b, rows.groupOf(), totals);
            for (int group = 0; group < totals.length; group++) {
              counts[group][b] = totals[group];
            }
          }
        });
    return new GroupCounts(rows, counts);
  }

  /** Returns whether these counts are enough for the sums of some columns. */
  boolean serve(List<ResampledSums.Group> groups) {
    return groups.stream().flatMap(group -> Arrays.stream(group.columns())).allMatch(rows::fit);
  }

  /** Returns {@link ResampledSums#of}. */
  double[][] sums(List<ResampledSums.Group> groups) {
    List<double[]> sums = new ArrayList<>();
    for (ResampledSums.Group group : groups) {
      for (int j = 0; j < group.columns().length; j++) {
        double[] values = rows.valuesOf(group.columns()[j]);
        double[] sum = new double[counts[0].length];
        for (int k = 0; k < values.length; k++) {
          if (values[k] != group.shifts()[j]) {
            Vectors.addTo(sum, values[k] - group.shifts()[j], counts[k]);
          }
        }
        sums.add(sum);
      }
    }
    return sums.toArray(double[][]::new);
  }
}
