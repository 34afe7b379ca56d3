package kms.inference.linear;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import kms.lp.MinimaxProgram;
import kms.lp.MinimaxSimplex;
import kms.lp.Region;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.lp.Vertex;

/**
 * Minimises over δ the largest y_j − X_j δ, subject to y_j ≤ X_j δ in the rows that are exact. Each
 * solve starts from the last, so one instance serves one thread.
 */
public final class LargestViolation {
  /**
   * The simplex needs a box, and δ has none. These half-widths are tried until the box no longer
   * binds; the first is enough unless y is enormous or X nearly singular.
   */
  private static final double[] RADII = {1e4, 1e7, 1e10, 1e13, 1e16};

  /**
   * An optimum.
   *
   * @param value +∞ when the exact rows conflict, and then there is no δ; −∞ when it is unbounded
   * @param weights the dual vertex γ, for which the value is γ′y
   */
  public record Solution(double value, double[] delta, double[] weights) {}

  private final double[][] nuisance;
  private final int size;
  private final int[] exact;

  /** A piece for each random row, and a flat one for the floor. */
  private final double[][] slopes;

  private final LargestViolation exactRows;
  private final Vertex vertex;
  private final List<MinimaxSimplex> solvers = new ArrayList<>();

  /** The exact entries of y that the solvers were built for, and a δ that satisfies them. */
  private double[] limits;

  private Solution start;

  /** Prepares for a matrix X with at least one row. */
  public LargestViolation(double[][] nuisance, IntPredicate isExact) {
    this.nuisance = nuisance;
    size = nuisance[0].length;
    exact = IntStream.range(0, nuisance.length).filter(isExact).toArray();
    slopes = new double[nuisance.length + 1][];
    for (int j = 0; j < nuisance.length; j++) {
      slopes[j] = isExact.test(j) ? null : Vectors.times(-1, nuisance[j]);
    }
    slopes[nuisance.length] = new double[size];
    double[][] rows = Arrays.stream(exact).mapToObj(j -> nuisance[j]).toArray(double[][]::new);
    exactRows = exact.length == 0 ? null : new LargestViolation(rows, j -> false);
    vertex = new Vertex(size);
  }

  /** Returns whether δ can make every random row as slack as it likes, whatever y is. */
  public boolean isUnbounded() {
    // At y = 0 the optimum is 0 or −∞; the floor is met only in the second case.
    return solve(new double[nuisance.length], -1).value() < -0.5;
  }

  /** Returns the optimum, or the floor if that is higher; the floor may be −∞ if it is bounded. */
  public Solution solve(double[] y, double floor) {
    prepare(y);
    if (start.value() > Tolerance.SOLVED) {
      return new Solution(Double.POSITIVE_INFINITY, new double[size], new double[y.length]);
    }
    double[] offsets = Arrays.copyOf(y, y.length + 1);
    offsets[y.length] = floor;
    for (int j = 0; j < y.length && exactRows != null; j++) {
      offsets[j] -= Vectors.dot(nuisance[j], start.delta());
    }
    for (int attempt = 0; ; attempt++) {
      double value = solver(attempt).solve(offsets, vertex);
      double[] rates = new double[slopes.length + exact.length + size];
      vertex.addSensitivity(rates);
      double boxed = Vectors.maxAbs(Arrays.copyOfRange(rates, rates.length - size, rates.length));
      if (boxed <= Tolerance.NEGLIGIBLE || attempt == RADII.length - 1) {
        double[] weights = Arrays.copyOf(rates, y.length);
        for (int i = 0; i < exact.length; i++) {
          weights[exact[i]] = rates[slopes.length + i];
        }
        double[] delta = Vectors.of(size, k -> start.delta()[k] + vertex.coordinate(k));
        return new Solution(value, delta, weights);
      }
    }
  }

  /** A region must hold the origin, so δ is measured from a point that meets the exact rows. */
  private void prepare(double[] y) {
    double[] wanted = Arrays.stream(exact).mapToDouble(j -> y[j]).toArray();
    if (!Arrays.equals(wanted, limits)) {
      limits = wanted;
      solvers.clear();
      start =
          exactRows == null
              ? new Solution(0, new double[size], wanted)
              : exactRows.solve(wanted, 0);
    }
  }

  private MinimaxSimplex solver(int attempt) {
    if (attempt == solvers.size()) {
      double[][] rows = Vectors.matrix(exact.length, i -> Vectors.times(-1, nuisance[exact[i]]));
      double[] room =
          Vectors.of(
              exact.length, i -> Math.max(0, -limits[i] - Vectors.dot(rows[i], start.delta())));
      double[] box = Vectors.of(size, k -> RADII[attempt]);
      double[] none = Vectors.of(exact.length, i -> Double.NEGATIVE_INFINITY);
      Region region = new Region(Vectors.times(-1, box), box, rows, none, room);
      solvers.add(
          new MinimaxSimplex(new MinimaxProgram(slopes, new boolean[slopes.length], region)));
    }
    return solvers.get(attempt);
  }
}
