package kms.model;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.IntSupplier;

/**
 * A costly function that is not called again at its latest points. Searches start where others have
 * ended, which made a sixth of all calls repeats. Threads may share it.
 */
public final class RecentValues implements VectorFunction {
  private final VectorFunction function;
  private final IntSupplier idle;
  private final RecentPoints<double[]> kept = new RecentPoints<>();

  /**
   * Wraps a function that gives the same value whenever it is called at the same point.
   *
   * @param idle how many processes have nothing to do
   */
  public RecentValues(VectorFunction function, IntSupplier idle) {
    this.idle = idle;
    this.function = function;
  }

  @Override
  public double[][] values(double[]... thetas) {
    return values(thetas, count -> new double[0][]);
  }

  @Override
  public double[][] values(double[][] thetas, IntFunction<double[][]> likely) {
    // Copies go in and out, since a caller may overwrite what it is given.
    double[][] out = new double[thetas.length][];
    int[] missing = new int[thetas.length];
    List<double[]> wanted = new ArrayList<>();
    for (int i = 0; i < out.length; i++) {
      out[i] = kept.find(thetas[i]).map(double[]::clone).orElse(null);
      if (out[i] == null) {
        missing[wanted.size()] = i;
        wanted.add(thetas[i]);
      }
    }
    if (!wanted.isEmpty()) {
      int asked = wanted.size();
      int spare = idle.getAsInt() - asked;
      Collections.addAll(wanted, spare > 0 ? likely.apply(spare) : new double[0][]);
      double[][] fresh = function.values(wanted.toArray(new double[0][]));
      for (int i = 0; i < asked; i++) {
        out[missing[i]] = fresh[i];
      }
      for (int i = 0; i < wanted.size(); i++) {
        if (fresh[i].length <= RecentPoints.CAPACITY) {
          kept.at(wanted.get(i), Math.max(1, fresh[i].length), fresh[i]::clone);
        }
      }
    }
    return out;
  }
}
