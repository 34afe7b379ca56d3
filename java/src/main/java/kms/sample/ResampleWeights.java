package kms.sample;

import java.util.Arrays;
import java.util.SplittableRandom;
import kms.sample.design.SamplingDesign;

/** The bootstrap's resamples, as a weight for each unit in each. */
public interface ResampleWeights {
  /** Returns the number of resamples. */
  int count();

  /** Returns the weights of resample b, for so many units. */
  double[] weightsOf(int b, int units);

  /** Returns some of these resamples, by their numbers from 0. */
  ResampleWeights only(int[] kept);

  /** Returns the same resamples as weights of the design's parts. */
  default ResampleWeights ofParts() {
    return this;
  }

  /** Returns a design's resamples, which are made again from a seed whenever they are needed. */
  static ResampleWeights of(SamplingDesign design, int count, long seed) {
    return new Drawn(design, new SplittableRandom(seed).longs(count).toArray(), false);
  }

  /** Resamples that a design draws. */
  record Drawn(SamplingDesign design, long[] seeds, boolean inParts) implements ResampleWeights {
    @Override
    public int count() {
      return seeds.length;
    }

    @Override
    public double[] weightsOf(int b, int units) {
      double[] parts = design.draw(new SplittableRandom(seeds[b]));
      return inParts ? parts : design.unitWeights(parts);
    }

    @Override
    public ResampleWeights only(int[] kept) {
      return new Drawn(design, Arrays.stream(kept).mapToLong(b -> seeds[b]).toArray(), inParts);
    }

    @Override
    public ResampleWeights ofParts() {
      return new Drawn(design, seeds, true);
    }
  }
}
