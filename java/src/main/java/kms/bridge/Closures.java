package kms.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import kms.model.Linearization;
import kms.model.MomentMatrix;
import kms.model.RecentValues;
import kms.model.SmoothFunction;
import kms.model.VectorFunction;
import kms.search.Workers;

/** Presents R closures, known by their numbers, as the engine's interfaces. */
record Closures(Mailbox mailbox, Workers workers) {
  /** A request should take about this long, so that a slow closure cannot outrun a time limit. */
  private static final long REQUEST_NANOS = 100_000_000;

  /** The most points in a request, and numbers in an answer that R has to join. */
  private static final int MOST_POINTS = 512;

  private static final int MOST_JOINED = 1 << 16;

  /** Matrices that one thread may have asked for at once, and the numbers in them: 8 MB. */
  private static final int MOST_MATRICES = 8;

  private static final long NUMBERS_AT_ONCE = 1 << 20;

  /** Returns all that a closure gives at one point. */
  double[] call(int closure, double[] theta) {
    return inBatches(closure, 1).values(theta)[0];
  }

  /** Presents a closure that returns a matrix of so many numbers. */
  MomentMatrix matrix(int closure, long size) {
    // It must not depend on the number of R processes, or the results' last digits would.
    int batch = (int) Math.max(1, Math.min(MOST_MATRICES, NUMBERS_AT_ONCE / size));
    VectorFunction values =
        new RecentValues(inBatches(closure, MOST_MATRICES), () -> Math.min(batch, mailbox.idle()));
    return new MomentMatrix() {
      @Override
      public double[] at(double[] theta) {
        return values.values(theta)[0];
      }

      @Override
      public double[][] atEach(double[][] thetas, IntFunction<double[][]> likely) {
        return values.values(thetas, likely);
      }

      @Override
      public int batchSize() {
        return batch;
      }
    };
  }

  VectorFunction function(int closure) {
    return new RecentValues(inBatches(closure, 1), mailbox::idle);
  }

  /**
   * Joins points into requests, since passing one on takes longer than a cheap closure does. So
   * many requests may be open at once, for several R processes to share.
   */
  private VectorFunction inBatches(int closure, int open) {
    AtomicInteger size = new AtomicInteger(1);
    return thetas -> {
      List<double[]> out = new ArrayList<>();
      while (out.size() < thetas.length) {
        List<double[][]> batches = new ArrayList<>();
        int from = out.size();
        int to = from;
        while (to < thetas.length && batches.size() < open) {
          double[][] batch =
              Arrays.copyOfRange(thetas, to, Math.min(thetas.length, to + size.get()));
          batches.add(batch);
          to += batch.length;
        }
        long start = System.nanoTime();
        List<double[]> answers = mailbox.call(closure, batches, workers);
        long affordable = (to - from) * REQUEST_NANOS / (1 + System.nanoTime() - start);
        for (int i = 0; i < batches.size(); i++) {
          double[] flat = answers.get(i);
          int count = batches.get(i).length;
          Collections.addAll(
              out, count == 1 ? new double[][] {flat} : rows(flat, flat.length / count));
        }
        int fitting = Math.min(MOST_POINTS, MOST_JOINED / Math.max(1, out.get(from).length));
        size.set((int) Math.max(1, Math.min(fitting, affordable)));
      }
      return out.toArray(double[][]::new);
    };
  }

  /** Joins a closure for the values to one for the values followed by their Jacobian. */
  SmoothFunction smooth(int valuesClosure, int jacobianClosure) {
    VectorFunction plain = function(valuesClosure);
    VectorFunction both = function(jacobianClosure);
    return new SmoothFunction() {
      @Override
      public double[][] values(double[]... thetas) {
        return plain.values(thetas);
      }

      @Override
      public Linearization[] linearize(double[]... thetas) {
        return Arrays.stream(both.values(thetas))
            .map(
                flat -> {
                  int count = flat.length / (thetas[0].length + 1);
                  return new Linearization(Arrays.copyOf(flat, count), matrix(flat, count, count));
                })
            .toArray(Linearization[]::new);
      }
    };
  }

  /** Reads a matrix that R stored by column, from an offset to the end of an array. */
  static double[][] matrix(double[] flat, int offset, int rows) {
    double[][] out = new double[rows][(flat.length - offset) / rows];
    for (int i = 0; i < rows; i++) {
      for (int k = 0; k < out[i].length; k++) {
        out[i][k] = flat[offset + k * rows + i];
      }
    }
    return out;
  }

  /** Cuts an array into rows of one width. */
  static double[][] rows(double[] flat, int width) {
    double[][] out = new double[flat.length / width][];
    Arrays.setAll(out, i -> Arrays.copyOfRange(flat, i * width, (i + 1) * width));
    return out;
  }
}
