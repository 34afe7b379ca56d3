package kms.sample.design;

import java.util.Arrays;
import java.util.SplittableRandom;
import kms.lp.Vectors;

/**
 * Rows in the order of time, resampled in circular blocks. A part is the block that starts at a
 * row.
 *
 * @param restoring whether to put back the variance that blocks would cut from an autoregression
 */
public record Blocks(int rows, int length, boolean restoring) implements SamplingDesign {
  /** Nearer to a unit root the correction has no bound; Andrews and Monahan stop here too. */
  private static final double MOST_CORRELATION = 0.97;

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

  @Override
  public double[] factors(double[] totals) {
    return Vectors.times(1 / keptSd(totals), SamplingDesign.super.factors(totals));
  }

  /** Whole blocks do not add up to the number of rows. */
  @Override
  public boolean isUnbiased() {
    return rows % length == 0 && !restoring;
  }

  @Override
  public double excess(double[] totals) {
    return keptSd(totals) * Math.sqrt((double) rows / (drawn() * length));
  }

  /** Returns the share of a sum's standard deviation that blocks keep: docs/sampling.md. */
  private double keptSd(double[] totals) {
    double lagged = 0;
    for (int i = 1; restoring && i < rows; i++) {
      lagged += totals[i] * totals[i - 1];
    }
    double r = lagged > 0 ? Math.min(MOST_CORRELATION, lagged / Vectors.dot(totals, totals)) : 0;
    return Math.sqrt(1 - 2 * r * (1 - Math.pow(r, length)) / (length * (1 - r * r)));
  }
}
