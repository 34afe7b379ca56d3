package kms.sample;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Resamples of independent units: how often each appears. These fit in a byte or two. */
public interface ResampleCounts extends ResampleWeights {
  /** Writes the weights of resample b, one for each observation. */
  void weights(int b, char[] out);

  /** Adds how often resample b draws each observation to the total of that one's group. */
  default void addTo(int b, int[] groupOf, int[] totals) {
    char[] counts = new char[groupOf.length];
    weights(b, counts);
    for (int i = 0; i < counts.length; i++) {
      totals[groupOf[i]] += counts[i];
    }
  }

  @Override
  default double[] weightsOf(int b, int units) {
    char[] counts = new char[units];
    weights(b, counts);
    return IntStream.range(0, units).mapToDouble(unit -> counts[unit]).toArray();
  }

  @Override
  default ResampleCounts only(int[] kept) {
    ResampleCounts all = this;
    return new ResampleCounts() {
      @Override
      public int count() {
        return kept.length;
      }

      @Override
      public void weights(int b, char[] out) {
        all.weights(kept[b], out);
      }

      @Override
      public void addTo(int b, int[] groupOf, int[] totals) {
        all.addTo(kept[b], groupOf, totals);
      }
    };
  }

  /** Returns resamples that are made again from a seed whenever they are needed, not stored. */
  static ResampleCounts seeded(int count, long seed) {
    long[] seeds = new SplittableRandom(seed).longs(count).toArray();
    return new ResampleCounts() {
      @Override
      public int count() {
        return count;
      }

      @Override
      public void weights(int b, char[] out) {
        Arrays.fill(out, (char) 0);
        pick(b, out.length, i -> out[i]++);
      }

      @Override
      public void addTo(int b, int[] groupOf, int[] totals) {
        pick(b, groupOf.length, i -> totals[groupOf[i]]++);
      }

      private void pick(int b, long n, IntConsumer take) {
        SplittableRandom random = new SplittableRandom(seeds[b]);
        // Two picks from each 64 bits; the bias is n / 2^32, far below the bootstrap's own noise.
        for (long left = n; left > 0; left -= 2) {
          long bits = random.nextLong();
          take.accept((int) (((bits >>> 32) * n) >>> 32));
          if (left > 1) {
            take.accept((int) (((bits & 0xFFFFFFFFL) * n) >>> 32));
          }
        }
      }
    };
  }

  /** Returns the resamples whose weights are the given rows. */
  static ResampleCounts given(char[][] weights) {
    return new ResampleCounts() {
      @Override
      public int count() {
        return weights.length;
      }

      @Override
      public void weights(int b, char[] out) {
        System.arraycopy(weights[b], 0, out, 0, out.length);
      }
    };
  }
}
