package kms.sample.design;

import java.util.SplittableRandom;

/** Units that are drawn with replacement, as many as there are. */
public record Independent(int units) implements SamplingDesign {
  @Override
  public double[] draw(SplittableRandom random) {
    double[] counts = new double[units];
    random.ints(units, 0, units).forEach(unit -> counts[unit]++);
    return counts;
  }

  @Override
  public double[] factors(double[] totals) {
    return totals;
  }
}
