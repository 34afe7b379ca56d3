package kms.critical;

import java.util.Arrays;
import kms.lp.MinimaxProgram;
import kms.lp.Region;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.lp.Vertex;
import kms.tasks.Tasks;

/**
 * Bounds every draw's optimum from above with the λ that the draw used last. Arrays run along the
 * draws, so that the JIT vectorises each loop.
 */
final class UpperBounds {
  /** Draws to a pass, whose working arrays then stay in the cache. */
  private static final int BLOCK = 1024;

  private final double[][] remembered;
  private final double[][] lambda;
  private final double[] sum;
  private final double[] shrink;
  private final double[] height;
  private final double[] bounds;
  private final int[] used;

  UpperBounds(int dimension, int draws) {
    remembered = new double[dimension][draws];
    int block = Math.min(BLOCK, draws);
    lambda = new double[dimension][block];
    sum = new double[block];
    shrink = new double[block];
    height = new double[block];
    bounds = new double[draws];
    used = new int[dimension + 3];
  }

  void remember(int draw, Vertex vertex) {
    for (int k = 0; k < remembered.length; k++) {
      remembered[k][draw] = vertex.coordinate(k);
    }
  }

  /** Returns a draw's λ. */
  double[] recall(int draw) {
    double[] point = new double[remembered.length];
    for (int k = 0; k < point.length; k++) {
      point[k] = remembered[k][draw];
    }
    return point;
  }

  /** Gives every draw a λ before any has been solved, and returns the optima of the first few. */
  double[] forecast(MinimaxProgram program, double[][] draws, double[] shifts, Tasks tasks) {
    return SolutionForecast.write(program, draws, shifts, remembered, tasks);
  }

  /** Returns the bound for each draw, in an array that the next call overwrites. */
  double[] compute(MinimaxProgram program, double[][] draws, double[] shifts) {
    for (int next = 0; next < bounds.length; next += sum.length) {
      // The last block overlaps the one before it, so that all are full.
      computeBlock(program, draws, shifts, Math.min(next, bounds.length - sum.length));
    }
    return bounds;
  }

  private void computeBlock(MinimaxProgram program, double[][] draws, double[] shifts, int from) {
    Region region = program.region();
    admit(region, from);
    Arrays.fill(height, Double.NEGATIVE_INFINITY);
    for (int j = 0; j < shifts.length; j++) {
      if (program.slopes()[j] != null) {
        System.arraycopy(draws[j], from, sum, 0, sum.length);
        addProducts(program.slopes()[j], region);
        if (program.mirrored()[j]) {
          raiseToAbsolute(height, sum);
        } else {
          raise(height, sum, shifts[j]);
        }
      }
    }
    System.arraycopy(height, 0, bounds, from, height.length);
  }

  /** Moves each λ into the region: into the box, onto each equality, then towards the origin. */
  private void admit(Region region, int from) {
    for (int k = 0; k < lambda.length; k++) {
      System.arraycopy(remembered[k], from, lambda[k], 0, sum.length);
      clip(lambda[k], region.lower()[k], region.upper()[k]);
    }
    Arrays.fill(shrink, 1);
    boolean moved = false;
    for (int i = 0; i < region.rows().length; i++) {
      if (region.low()[i] == region.high()[i]) {
        moved |= projectOnto(region.rows()[i], region);
      }
    }
    for (int k = 0; k < lambda.length && moved; k++) {
      limit(lambda[k], region.lower()[k], region.upper()[k], region.upper()[k] - region.lower()[k]);
    }
    for (int i = 0; i < region.rows().length; i++) {
      double least = 0;
      double most = 0;
      for (int k = 0; k < lambda.length; k++) {
        double a = region.rows()[i][k];
        least += Math.min(a * region.lower()[k], a * region.upper()[k]);
        most += Math.max(a * region.lower()[k], a * region.upper()[k]);
      }
      if (least < region.low()[i] || most > region.high()[i]) {
        Arrays.fill(sum, 0);
        addProducts(region.rows()[i], region);
        limit(sum, region.low()[i], region.high()[i], most - least);
        moved = true;
      }
    }
    for (int k = 0; k < lambda.length && moved; k++) {
      double[] column = lambda[k];
      for (int b = 0; b < column.length; b++) {
        column[b] *= shrink[b];
      }
    }
  }

  private boolean projectOnto(double[] row, Region region) {
    double[] normal = new double[row.length];
    for (int k = 0; k < row.length; k++) {
      double room = Math.min(region.upper()[k], -region.lower()[k]);
      normal[k] = row[k] * room * room;
    }
    double length = Vectors.dot(normal, row);
    if (length == 0) {
      return false;
    }
    Arrays.fill(sum, 0);
    addProducts(row, region);
    for (int k = 0; k < row.length; k++) {
      Vectors.addTo(lambda[k], -normal[k] / length, sum);
    }
    return true;
  }

  private void limit(double[] values, double low, double high, double range) {
    double from = low - Tolerance.ROUNDING * range;
    double to = high + Tolerance.ROUNDING * range;
    for (int b = 0; b < values.length; b++) {
      if (values[b] > to || values[b] < from) {
        shrink[b] = Math.min(shrink[b], (values[b] > to ? high : low) / values[b]);
      }
    }
  }

  /** Adds row · λ to each draw's sum, skipping zeros and taking three coordinates to a pass. */
  private void addProducts(double[] row, Region region) {
    int count = 0;
    for (int k = 0; k < row.length; k++) {
      if (row[k] != 0 && region.lower()[k] < region.upper()[k]) {
        used[count++] = k;
      }
    }
    for (int i = 0; i < count; i += 3) {
      int second = used[Math.min(i + 1, count - 1)];
      int third = used[Math.min(i + 2, count - 1)];
      addThree(
          sum,
          row[used[i]],
          lambda[used[i]],
          i + 1 < count ? row[second] : 0,
          lambda[second],
          i + 2 < count ? row[third] : 0,
          lambda[third]);
    }
  }

  private static void addThree(
      double[] out, double a, double[] x, double b, double[] y, double c, double[] z) {
    for (int i = 0; i < out.length; i++) {
      out[i] += a * x[i] + b * y[i] + c * z[i];
    }
  }

  private static void clip(double[] values, double low, double high) {
    for (int i = 0; i < values.length; i++) {
      values[i] = Math.min(high, Math.max(low, values[i]));
    }
  }

  private static void raise(double[] out, double[] values, double shift) {
    for (int i = 0; i < out.length; i++) {
      out[i] = Math.max(out[i], values[i] + shift);
    }
  }

  private static void raiseToAbsolute(double[] out, double[] values) {
    for (int i = 0; i < out.length; i++) {
      out[i] = Math.max(out[i], Math.abs(values[i]));
    }
  }
}
