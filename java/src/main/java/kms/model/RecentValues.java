package kms.model;

import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * A costly function that is not called again at its latest points. Searches start where others have
 * ended, which made a sixth of all calls repeats. Threads may share it.
 */
public final class RecentValues implements VectorFunction {
  private final VectorFunction function;
  private final RecentPoints<double[]> kept = new RecentPoints<>();

  /** Wraps a function that gives the same value whenever it is called at the same point. */
  public RecentValues(VectorFunction function) {
    this.function = function;
  }

  @Override
  public double[][] values(double[]... thetas) {
    // Copies go in and out, since a caller may overwrite what it is given.
    double[][] out = new double[thetas.length][];
    Arrays.setAll(out, i -> kept.find(thetas[i]).map(double[]::clone).orElse(null));
    int[] missing = IntStream.range(0, out.length).filter(i -> out[i] == null).toArray();
    if (missing.length > 0) {
      double[][] fresh =
          function.values(Arrays.stream(missing).mapToObj(i -> thetas[i]).toArray(double[][]::new));
      for (int i = 0; i < missing.length; i++) {
        out[missing[i]] = fresh[i];
        if (fresh[i].length <= RecentPoints.CAPACITY) {
          kept.at(thetas[missing[i]], Math.max(1, fresh[i].length), fresh[i]::clone);
        }
      }
    }
    return out;
  }
}
