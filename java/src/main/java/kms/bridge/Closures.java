package kms.bridge;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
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

  /** Points to a request: at first, while the closure's speed is unknown, and at most. */
  private static final int FIRST_POINTS = 2;

  private static final int MOST_POINTS = 512;

  /** Matrices that one thread may have asked for at once, and the numbers in them: 8 MB. */
  private static final int MOST_MATRICES = 8;

  private static final long NUMBERS_AT_ONCE = 1 << 20;

  /** Returns all that a closure gives at one point. */
  double[] call(int closure, double[] theta) {
    return mailbox.call(closure, new double[][] {theta}, workers);
  }

  /** Presents a closure that returns so many numbers, which are too many to join in one answer. */
  MomentMatrix matrix(int closure, long size) {
    VectorFunction values = new RecentValues(thetas -> mailbox.callEach(closure, thetas, workers));
    return new MomentMatrix() {
      @Override
      public double[] at(double[] theta) {
        return values.values(theta)[0];
      }

      @Override
      public double[][] atEach(double[][] thetas) {
        return values.values(thetas);
      }

      @Override
      public int batchSize() {
        // It must not depend on the number of R processes, or the results' last digits would.
        return (int) Math.max(1, Math.min(MOST_MATRICES, NUMBERS_AT_ONCE / size));
      }
    };
  }

  VectorFunction function(int closure) {
    return new RecentValues(inBatches(closure));
  }

  private VectorFunction inBatches(int closure) {
    AtomicInteger size = new AtomicInteger(FIRST_POINTS);
    return thetas -> {
      double[][] out = new double[thetas.length][];
      for (int from = 0; from < thetas.length; ) {
        double[][] batch =
            Arrays.copyOfRange(thetas, from, Math.min(thetas.length, from + size.get()));
        long start = System.nanoTime();
        double[] flat = mailbox.call(closure, batch, workers);
        long affordable = batch.length * REQUEST_NANOS / (1 + System.nanoTime() - start);
        size.set((int) Math.max(1, Math.min(MOST_POINTS, affordable)));
        System.arraycopy(rows(flat, flat.length / batch.length), 0, out, from, batch.length);
        from += batch.length;
      }
      return out;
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
