package kms.sample.design;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.hipparchus.random.RandomDataGenerator;

/** Rows that each stand for a number of identical observations, perhaps within strata. */
public final class Counted implements SamplingDesign {
  /** Poisson counts aim this many standard deviations under their total, and so seldom pass it. */
  private static final double SHORTFALL = 2;

  private final double[] counts;
  private final int[][] members;

  /** Each stratum's counts, added up in order. */
  private final double[][] cumulative;

  /** Observations that a stratum's draw leaves out, as in Rao and Wu's. */
  private final int fewer;

  /** Takes each row's count, and its stratum from 0, or no strata. */
  public Counted(double[] counts, int[] strata) {
    this.counts = counts;
    fewer = strata.length == 0 ? 0 : 1;
    members =
        Arrays.stream(Stratified.members(Arrays.copyOf(strata, counts.length)))
            .map(rows -> Arrays.stream(rows).filter(i -> counts[i] > 0).toArray())
            .filter(rows -> rows.length > 0)
            .toArray(int[][]::new);
    cumulative = new double[members.length][];
    for (int h = 0; h < members.length; h++) {
      cumulative[h] = Arrays.stream(members[h]).mapToDouble(i -> counts[i]).toArray();
      Arrays.parallelPrefix(cumulative[h], Double::sum);
    }
  }

  private double size(int stratum) {
    return cumulative[stratum][members[stratum].length - 1];
  }

  @Override
  public double[] draw(SplittableRandom random) {
    RandomDataGenerator poisson = new RandomDataGenerator(random.nextLong());
    double[] out = new double[counts.length];
    for (int h = 0; h < members.length; h++) {
      double drawn = size(h) - fewer;
      double[] times = multinomial(h, drawn, poisson, random);
      for (int i = 0; i < times.length; i++) {
        out[members[h][i]] = times[i] / counts[members[h][i]] * size(h) / drawn;
      }
    }
    return out;
  }

  /** Poisson counts are multinomial given their total, so only the last few need single picks. */
  private double[] multinomial(
      int h, double total, RandomDataGenerator poisson, SplittableRandom random) {
    double share = (total - SHORTFALL * Math.sqrt(total)) / size(h);
    double[] times = new double[members[h].length];
    double left;
    do {
      Arrays.setAll(times, i -> share > 0 ? poisson.nextPoisson(share * counts[members[h][i]]) : 0);
      left = total - Arrays.stream(times).sum();
    } while (left < 0);
    for (; left > 0; left--) {
      int found = Arrays.binarySearch(cumulative[h], random.nextLong((long) size(h)) + 0.5);
      times[-found - 1]++;
    }
    return times;
  }

  @Override
  public double[] parts(double[] totals) {
    double[] out = new double[totals.length];
    for (int h = 0; h < members.length; h++) {
      double mean = Arrays.stream(members[h]).mapToDouble(i -> totals[i]).sum() / size(h);
      for (int i : members[h]) {
        out[i] = Math.sqrt(size(h) / (size(h) - fewer)) * (totals[i] - counts[i] * mean);
      }
    }
    return out;
  }

  @Override
  public double[] partSizes(double[] sizes) {
    return sizes;
  }

  @Override
  public double copies(int part) {
    return repeats(part);
  }

  @Override
  public double repeats(int unit) {
    return Math.max(1, counts[unit]);
  }
}
