package kms.model;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import kms.lp.Vectors;
import kms.space.Polytope;

/**
 * A function's slopes by differences, kept for the latest points. One-sided differences cost half
 * as many calls and are enough to steer by; central ones then reuse those calls.
 */
public final class SharedSlopes {

  private final VectorFunction function;
  private final Polytope space;
  private final int calls;
  private final RecentPoints<At> kept = new RecentPoints<>();

  public SharedSlopes(VectorFunction function, Polytope space) {
    this.function = function;
    this.space = space;
    calls = (int) Math.max(1, Arrays.stream(space.widths()).filter(width -> width > 0).count());
  }

  /** Returns the calls that one-sided differences take. */
  public int calls() {
    return calls;
  }

  /** Returns the first few points that a reading's slopes would take, if it may want them. */
  double[][] likely(Moments.Need need, double[] theta, int most) {
    return Arrays.stream(new FiniteDifferences(function, space).roughPoints(theta))
        .limit(need == Moments.Need.PERHAPS_SLOPES ? most : 0)
        .toArray(double[][]::new);
  }

  /** Returns the slopes at a point where the function has a value. */
  public At at(double[] theta, double[] value) {
    return kept.at(theta, 3L * theta.length * value.length, () -> new At(theta, value));
  }

  /** The slopes at one point, each kind computed when it is first wanted. */
  public final class At {
    private final double[] theta;
    private final double[] value;
    private final Map<RecentPoints.Key, double[]> called = new HashMap<>();
    private double[][] rough;
    private double[][] exact;

    private At(double[] theta, double[] value) {
      this.theta = theta;
      this.value = value;
    }

    public synchronized double[][] rough() {
      rough =
          rough == null
              ? new FiniteDifferences(this::values, space).roughJacobian(theta, value)
              : rough;
      return rough;
    }

    public synchronized double[][] exact() {
      if (exact == null) {
        exact =
            new FiniteDifferences(this::values, space)
                .jacobians(new double[][] {theta}, new double[][] {value})[0];
        rough();
        called.clear();
      }
      return exact;
    }

    private double[][] values(double[]... points) {
      List<double[]> fresh = new ArrayList<>(Arrays.asList(points));
      fresh.removeIf(point -> called.containsKey(RecentPoints.key(point)));
      double[][] values = function.values(fresh.toArray(double[][]::new));
      for (int i = 0; i < values.length; i++) {
        called.put(RecentPoints.key(fresh.get(i)), values[i]);
      }
      return Vectors.matrix(points.length, i -> called.get(RecentPoints.key(points[i])));
    }
  }
}
