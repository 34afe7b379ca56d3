package kms.model.derived;

import java.util.BitSet;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import kms.lp.Vectors;
import kms.model.Moments;

/**
 * Moments whose resamples do not tell their own σ, and so take the one that normal data would give.
 * Studentized, normal draws then follow the multivariate t.
 */
public final class StudentMoments extends DerivedMoments {
  private final double[] scales;

  /** Draws a σ for each resample, with so many degrees of freedom. */
  public StudentMoments(Moments base, double freedom, SplittableRandom random) {
    super(base);
    scales = normalSd(base.drawCount(), freedom, random);
  }

  /** Draws, so many times, the σ that normal data would give. */
  public static double[] normalSd(int draws, double freedom, SplittableRandom random) {
    long terms = Math.max(1, Math.round(freedom));
    return Vectors.of(
        draws,
        b ->
            Math.sqrt(
                DoubleStream.generate(random::nextGaussian).limit(terms).map(z -> z * z).sum()
                    / (double) terms));
  }

  @Override
  public boolean isDeclaredLinear() {
    return base.isDeclaredLinear();
  }

  @Override
  protected Reading derive(Reading reading) {
    int count = reading.ratios().length;
    return new DerivedReading(reading) {
      @Override
      public double[][] resampledSd() {
        return Vectors.matrix(count, j -> scales);
      }

      @Override
      public double[][] resampledSd(BitSet wanted) {
        return resampledSd();
      }

      @Override
      public double[] resampledSd(int b) {
        return Vectors.of(count, j -> scales[b]);
      }
    };
  }
}
