package kms.sample.design;

import java.util.Arrays;
import java.util.SplittableRandom;

/**
 * Rows in the order of time, resampled in circular blocks. A part is the block that starts at a
 * row.
 */
public record Blocks(int rows, int length) implements SamplingDesign {
  private long drawn() {
    return Math.round((double) rows / length);
  }

  @Override
  public double[] draw(SplittableRandom random) {
    double[] starts = new double[rows];
    random.ints(drawn(), 0, rows).forEach(start -> starts[start] += (double) rows / drawn());
    return starts;
  }

  @Override
  public double[] unitWeights(double[] starts) {
    double[] out = new double[rows];
    for (int start = 0; start < rows; start++) {
      for (int i = 0; starts[start] > 0 && i < length; i++) {
        out[(start + i) % rows] += Math.rint(starts[start] * drawn() / rows);
      }
    }
    return out;
  }

  @Override
  public double[] parts(double[] totals) {
    double[] out = new double[rows];
    double sum = Arrays.stream(totals, 0, length).sum();
    for (int start = 0; start < rows; start++) {
      out[start] = sum / length;
      sum += totals[(start + length) % rows] - totals[start];
    }
    return out;
  }

  @Override
  public double copies(int part) {
    return 1.0 / length;
  }

  /** Whole blocks do not add up to the number of rows. */
  @Override
  public boolean isUnbiased() {
    return rows % length == 0;
  }

  @Override
  public double excess(double[] totals) {
    return Math.sqrt((double) rows / (drawn() * length));
  }
}
