package kms.sample;

import java.lang.ref.SoftReference;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import kms.tasks.Tasks;

/**
 * Sums columns over each resample: their product with the units' weights, a block of draws and a
 * tile of units at a time, so that resampled data are never held. No sum depends on the blocks.
 */
final class ResampledSums {
  /** Draws to a task: enough for the innermost loop to run at the full vector rate. */
  private static final int WIDEST_BLOCK = 256;

  /** Bytes of weights that all running tasks together may hold. */
  private static final long BYTES_HELD = Runtime.getRuntime().maxMemory() / 8;

  /**
   * Bytes of weights that may be kept for the next product. Drawing them costs more than using
   * them.
   */
  private static final long BYTES_KEPT = Runtime.getRuntime().maxMemory() * 2 / 5;

  /** Blocks are made narrower when that lets this many tasks run at once. */
  private static final int TASKS_WANTED = 4;

  /** Units to a tile, which then stays in the second-level cache. */
  private static final int TILE = 128;

  /** Resamples drawn before they are turned to lie unit by unit. */
  private static final int DRAWN_AT_ONCE = 4;

  /**
   * Columns with values in the same units.
   *
   * @param shifts subtracted from each column's values
   */
  record Group(int[] units, double[][] columns, double[] shifts) {}

  /** Some resamples' weights. */
  private interface Block {
    int width();

    /** Fills a tile's first rows with the weights of some units. */
    void read(int[] units, double[][] tile);
  }

  /** Any weights, with a row for each resample. */
  private record Reals(int width, double[][] weights) implements Block {
    @Override
    public void read(int[] units, double[][] tile) {
      for (int b = 0; b < width; b++) {
        for (int i = 0; i < units.length; i++) {
          tile[i][b] = weights[b][units[i]];
        }
      }
    }
  }

  /** Counts, unit by unit. Only resamples given by hand can need the high bytes. */
  private record Bytes(int width, byte[] low, Optional<byte[]> high) implements Block {
    @Override
    public void read(int[] units, double[][] tile) {
      // A cell's units are scattered. Copying them first lets their cache misses overlap.
      byte[] near = new byte[units.length * width];
      for (int i = 0; i < units.length; i++) {
        System.arraycopy(low, units[i] * width, near, i * width, width);
      }
      for (int i = 0; i < units.length; i++) {
        double[] out = tile[i];
        int from = i * width;
        for (int b = 0; b < out.length; b++) {
          out[b] = BYTE_VALUES[near[from + b] & 0xFF];
        }
        for (int b = 0; high.isPresent() && b < width; b++) {
          out[b] += (high.get()[units[i] * width + b] & 0xFF) << Byte.SIZE;
        }
      }
    }
  }

  /** Looking a byte up is faster than converting it. */
  private static final double[] BYTE_VALUES = IntStream.range(0, 256).asDoubleStream().toArray();

  private final ResampleWeights resamples;
  private final int units;
  private final long bytesEach;
  private final Tasks tasks;
  private final int width;
  private final Map<Integer, SoftReference<Block>> kept = new ConcurrentHashMap<>();

  /** A separable model needs one product, and should not pay for keeping its counts. */
  private volatile boolean keeping;

  ResampledSums(ResampleWeights resamples, int units, Tasks tasks) {
    this.resamples = resamples;
    bytesEach = (long) units * (resamples instanceof ResampleCounts ? 1 : Double.BYTES);
    this.units = units;
    this.tasks = tasks;
    width = (int) Math.max(1, Math.min(WIDEST_BLOCK, BYTES_HELD / bytesEach / TASKS_WANTED));
  }

  /** Says that the next product will not be the last. */
  void expectMore() {
    keeping = true;
  }

  /** Returns a row for each column of each group, with its sum over each resample. */
  double[][] of(List<Group> groups) {
    int draws = resamples.count();
    double[][] sums = new double[groups.stream().mapToInt(g -> g.columns().length).sum()][draws];
    boolean keep = keeping;
    expectMore();
    AtomicInteger next = new AtomicInteger();
    tasks.forEach(
        (int) Math.max(1, Math.min(BYTES_HELD / bytesEach / width, (draws + width - 1) / width)),
        task -> {
          for (int from = next.getAndAdd(width); from < draws; from = next.getAndAdd(width)) {
            Block block = block(from, keep);
            double[][] tile = new double[TILE][block.width()];
            int row = 0;
            for (Group group : groups) {
              for (double[] sum : sums(group, block, tile)) {
                System.arraycopy(sum, 0, sums[row++], from, sum.length);
              }
            }
          }
        });
    return sums;
  }

  private Block block(int from, boolean keep) {
    Block block = kept.containsKey(from) ? kept.get(from).get() : null;
    if (block == null) {
      int size = Math.min(width, resamples.count() - from);
      block =
          resamples instanceof ResampleCounts counts ? draw(counts, from, size) : draw(from, size);
      if (keep && bytesEach * (from + block.width()) <= BYTES_KEPT) {
        kept.put(from, new SoftReference<>(block));
      }
    }
    return block;
  }

  private Block draw(int from, int size) {
    double[][] weights = new double[size][];
    for (int b = 0; b < size; b++) {
      tasks.check();
      weights[b] = resamples.weightsOf(from + b, units);
    }
    return new Reals(size, weights);
  }

  private Block draw(ResampleCounts counts, int from, int size) {
    byte[] low = new byte[units * size];
    byte[] high = null;
    char[][] drawn = new char[Math.min(DRAWN_AT_ONCE, size)][units];
    for (int first = 0; first < size; first += drawn.length) {
      tasks.check();
      int count = Math.min(drawn.length, size - first);
      for (int b = 0; b < count; b++) {
        counts.weights(from + first + b, drawn[b]);
      }
      if (transpose(drawn, count, 0, low, first) > 0xFF) {
        high = high == null ? new byte[low.length] : high;
        transpose(drawn, count, Byte.SIZE, high, first);
      }
    }
    return new Bytes(size, low, Optional.ofNullable(high));
  }

  /** Lays one byte of some resamples' counts unit by unit, and returns every bit that any has. */
  private int transpose(char[][] drawn, int count, int shift, byte[] out, int first) {
    int size = out.length / units;
    int bits = 0;
    for (int i = 0; i < units; i++) {
      for (int b = 0; b < count; b++) {
        bits |= drawn[b][i];
        out[i * size + first + b] = (byte) (drawn[b][i] >> shift);
      }
    }
    return bits;
  }

  private double[][] sums(Group group, Block block, double[][] tile) {
    double[][] sums = new double[group.columns().length][block.width()];
    int[] rows = new int[TILE + 4];
    double[] factors = new double[TILE + 4];
    for (int start = 0; start < group.units().length; start += TILE) {
      tasks.check();
      int height = Math.min(TILE, group.units().length - start);
      block.read(Arrays.copyOfRange(group.units(), start, start + height), tile);
      for (int j = 0; j < sums.length; j++) {
        double[] column = group.columns()[j];
        double shift = group.shifts()[j];
        int used = 0;
        for (int i = 0; i < height; i++) {
          factors[used] = column[start + i] - shift;
          rows[used] = i;
          used += factors[used] == 0 ? 0 : 1;
        }
        Arrays.fill(factors, used, used + 4, 0);
        for (int i = 0; i < used; i += 4) {
          accumulate(sums[j], tile, rows, factors, i);
        }
      }
    }
    return sums;
  }

  private static void accumulate(
      double[] sum, double[][] tile, int[] rows, double[] factors, int i) {
    double[] p = tile[rows[i]];
    double[] q = tile[rows[i + 1]];
    double[] r = tile[rows[i + 2]];
    double[] s = tile[rows[i + 3]];
    double fp = factors[i];
    double fq = factors[i + 1];
    double fr = factors[i + 2];
    double fs = factors[i + 3];
    for (int b = 0; b < sum.length; b++) {
      sum[b] += (fp * p[b] + fq * q[b]) + (fr * r[b] + fs * s[b]);
    }
  }
}
