package kms.model.derived;

import java.util.Arrays;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.model.Moments;

/**
 * Moments whose draws are each divided by their resample's own σ: docs/method.md, Skewed moments.
 */
public final class StudentizedMoments extends DerivedMoments {
  /**
   * No resample's σ counts as less than this share of the sample's. One that lacks the only rows
   * that carry a moment has next to none, and would make the critical value infinite.
   */
  private static final double LEAST_SHARE = 0.25;

  private final AtomicReference<double[][]> shared = new AtomicReference<>();

  public StudentizedMoments(Moments base) {
    super(base);
  }

  @Override
  public boolean isDeclaredLinear() {
    return base.isDeclaredLinear();
  }

  @Override
  protected Reading derive(Reading reading) {
    return new At(reading, isSeparable() ? shared : new AtomicReference<>());
  }

  private static double[] divided(double[] draws, double[] sd) {
    double[] out = new double[draws.length];
    Arrays.setAll(out, i -> draws[i] / Math.max(LEAST_SHARE, sd[i]));
    return out;
  }

  private final class At extends DerivedReading {
    private final AtomicReference<double[][]> draws;

    At(Reading reading, AtomicReference<double[][]> draws) {
      super(reading);
      this.draws = draws;
    }

    @Override
    public double[][] draws() {
      if (draws.get() == null) {
        double[][] plain = base.draws();
        double[][] sd = base.resampledSd();
        draws.set(
            IntStream.range(0, sd.length)
                .mapToObj(j -> divided(plain[j], sd[j]))
                .toArray(double[][]::new));
      }
      return draws.get();
    }

    @Override
    public double[][] draws(BitSet wanted) {
      if (isSeparable()) {
        return draws();
      }
      Resampled both = base.resampled(wanted);
      double[][] plain = both.draws();
      double[][] sd = both.sd();
      return Vectors.matrix(sd.length, j -> wanted.get(j) ? divided(plain[j], sd[j]) : plain[j]);
    }

    @Override
    public double[] draw(int b) {
      return isSeparable() || draws.get() != null
          ? Arrays.stream(draws()).mapToDouble(row -> row[b]).toArray()
          : divided(base.draw(b), base.resampledSd(b));
    }
  }
}
