package kms.search.moves;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToDoubleFunction;
import kms.lp.Vectors;
import kms.search.Problem;
import kms.search.local.LocalOptimum;
import kms.search.local.Scaling;
import kms.search.local.StartPoint;

/** The start points that one search knows of, and the size of the set that they outline. */
public final class KnownPoints {

  private final Problem problem;
  private final Set<StartPoint> seen = new HashSet<>();
  private final List<StartPoint> points = new ArrayList<>();
  private final List<double[]> used = new ArrayList<>();
  private final DoubleSummaryStatistics[] coordinates;
  private double lowest = Double.POSITIVE_INFINITY;

  public KnownPoints(Problem problem) {
    this.problem = problem;
    coordinates = new DoubleSummaryStatistics[problem.space().dimension()];
    Arrays.setAll(coordinates, k -> new DoubleSummaryStatistics());
  }

  public boolean knows(StartPoint point) {
    return seen.contains(point);
  }

  /** Adds a point, and returns the objective there. */
  public double add(StartPoint point) {
    seen.add(point);
    points.add(point);
    double value = problem.objective().value(point.theta());
    if (point.height() <= problem.shape().ceiling() || points.size() == 1) {
      lowest = value < lowest ? value : lowest;
      for (int k = 0; k < coordinates.length; k++) {
        coordinates[k].accept(point.theta()[k]);
      }
    }
    return value;
  }

  /** Returns the point with the lowest rows, which lies well inside the set if any does. */
  public double[] deepest() {
    return Collections.min(points, StartPoint.LOWEST_FIRST).theta();
  }

  double[] anyPoint(SplittableRandom random) {
    return points.get(random.nextInt(points.size())).theta();
  }

  /**
   * Returns each coordinate's range over the points that could be feasible: a few units at least.
   */
  double[] extents(LocalOptimum optimum) {
    IntToDoubleFunction range = k -> coordinates[k].getMax() - coordinates[k].getMin();
    return Vectors.of(
        coordinates.length, k -> Math.max(range.applyAsDouble(k), 3 * optimum.units()[k]));
  }

  /** Returns the objective's range up to a local optimum, and at least its change over one unit. */
  public double range(LocalOptimum optimum) {
    return Math.max(optimum.at().objective() - lowest, optimum.perUnit());
  }

  /** Returns the point that is farthest from an optimum and from all that this returned before. */
  double[] farthestUnused(LocalOptimum optimum) {
    double[] extents = extents(optimum);
    used.add(optimum.theta());
    ToDoubleFunction<double[]> isolation =
        theta ->
            used.stream()
                .mapToDouble(old -> Scaling.distance(old, theta, extents))
                .min()
                .orElseThrow();
    used.add(
        Collections.max(
            points.stream().map(StartPoint::theta).toList(),
            Comparator.comparingDouble(isolation)));
    return used.get(used.size() - 1);
  }
}
