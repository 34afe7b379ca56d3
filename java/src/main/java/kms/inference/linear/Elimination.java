package kms.inference.linear;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.tasks.Tasks;

/**
 * Eliminates δ from y ≤ Xδ: lists the vertices of {γ ≥ 0, γ′X = 0, Σγ = 1} by the double
 * description method. It starts from the solutions of γ′X = 0 that are positive outside a basis of
 * X's rows, and imposes the sign of one basic weight at a time.
 */
public final class Elimination {
  /** A limit on the numbers stored, worth 40 MB. */
  private static final long MOST_ENTRIES = 5_000_000;

  /** One inequality without δ: positive weights, which sum to 1, on a few rows. */
  public record Combination(int[] rows, double[] weights) {
    /** Returns the weighted sum of a matrix's rows. */
    public double[] of(double[][] matrix) {
      double[] sum = new double[matrix[0].length];
      for (int i = 0; i < rows.length; i++) {
        Vectors.addTo(sum, weights[i], matrix[rows[i]]);
      }
      return sum;
    }

    /** Returns the weighted sum of a value for each row. */
    public double of(double[] values) {
      double sum = 0;
      for (int i = 0; i < rows.length; i++) {
        sum += weights[i] * values[rows[i]];
      }
      return sum;
    }
  }

  /** An extreme ray, with the rows where it is positive among those whose sign is imposed. */
  private record Ray(double[] weights, long[] support) {}

  private final Tasks tasks;
  private List<Ray> rays = new ArrayList<>();
  private long workLeft;

  private Elimination(long effort, Tasks tasks) {
    workLeft = effort;
    this.tasks = tasks;
  }

  /** Returns the vertices, or nothing when they need more comparisons than the effort. */
  public static Optional<List<Combination>> vertices(
      double[][] nuisance, long effort, Tasks tasks) {
    // Rows of equal length give every pivot the same meaning; the weights are scaled back below.
    double[][] balanced = Arrays.stream(nuisance).map(Vectors::normalised).toArray(double[][]::new);
    Elimination cone = new Elimination(effort, tasks);
    int imposed = 0;
    for (int row : cone.start(balanced)) {
      if (!cone.impose(row, imposed++)) {
        return Optional.empty();
      }
    }
    return Optional.of(cone.rays.stream().map(ray -> combination(ray, nuisance)).toList());
  }

  private static Combination combination(Ray ray, double[][] nuisance) {
    int[] rows = BitSet.valueOf(ray.support()).stream().toArray();
    double[] weights = new double[rows.length];
    for (int i = 0; i < rows.length; i++) {
      double length = Vectors.norm(nuisance[rows[i]]);
      weights[i] = ray.weights()[rows[i]] / (length > 0 ? length : 1);
    }
    return new Combination(rows, Vectors.times(1 / Arrays.stream(weights).sum(), weights));
  }

  /** Reduces X′ by Gauss–Jordan steps with full pivoting, and returns the basic rows. */
  private List<Integer> start(double[][] rows) {
    List<double[]> open = new ArrayList<>(OrthonormalBasis.columns(rows));
    List<double[]> equations = new ArrayList<>();
    List<Integer> basic = new ArrayList<>();
    while (!open.isEmpty()) {
      open.sort((a, b) -> Double.compare(Vectors.maxAbs(a), Vectors.maxAbs(b)));
      double[] equation = open.remove(open.size() - 1);
      int pivot =
          Vectors.ranked(IntStream.range(0, rows.length), j -> -Math.abs(equation[j])).get(0);
      if (Math.abs(equation[pivot]) > Tolerance.NEGLIGIBLE) {
        double[] unit = Vectors.times(1 / equation[pivot], equation);
        open.forEach(other -> Vectors.addTo(other, -other[pivot], unit));
        equations.forEach(other -> Vectors.addTo(other, -other[pivot], unit));
        equations.add(unit);
        basic.add(pivot);
      }
    }
    for (int j = 0; j < rows.length; j++) {
      if (!basic.contains(j)) {
        Ray ray = new Ray(Vectors.unit(rows.length, j), new long[rows.length / Long.SIZE + 1]);
        mark(ray, j);
        for (int i = 0; i < basic.size(); i++) {
          double share = equations.get(i)[j];
          ray.weights()[basic.get(i)] = Math.abs(share) > Tolerance.NEGLIGIBLE ? -share : 0;
        }
        rays.add(ray);
      }
    }
    return basic;
  }

  private static void mark(Ray ray, int row) {
    ray.support()[row / Long.SIZE] |= 1L << (row % Long.SIZE);
  }

  /** Cuts the cone by γ_row ≥ 0; false when that is more than the limits allow. */
  private boolean impose(int row, int imposed) {
    List<Ray> positive = rays.stream().filter(ray -> ray.weights()[row] > 0).toList();
    List<Ray> negative = rays.stream().filter(ray -> ray.weights()[row] < 0).toList();
    List<Ray> next = new ArrayList<>(rays.stream().filter(ray -> ray.weights()[row] >= 0).toList());
    for (Ray above : positive) {
      tasks.check();
      long[] union = new long[above.support().length];
      for (Ray below : negative) {
        int count = 0;
        for (int word = 0; word < union.length; word++) {
          union[word] = above.support()[word] | below.support()[word];
          count += Long.bitCount(union[word]);
        }
        // A face of two dimensions has at most two more positive weights than it has equations.
        if (count <= imposed + 2 && isEdge(union)) {
          next.add(new Ray(cancel(above.weights(), below.weights(), row), union.clone()));
        }
        if (--workLeft < 0 || (long) next.size() * above.weights().length > MOST_ENTRIES) {
          return false;
        }
      }
    }
    positive.forEach(ray -> mark(ray, row));
    rays = next;
    return true;
  }

  /** Two rays are neighbours when no third has its support within theirs. */
  private boolean isEdge(long[] union) {
    int within = 0;
    for (Ray ray : rays) {
      workLeft--;
      long outside = 0;
      for (int word = 0; word < union.length; word++) {
        outside |= ray.support()[word] & ~union[word];
      }
      if (outside == 0 && ++within > 2) {
        return false;
      }
    }
    return true;
  }

  private static double[] cancel(double[] above, double[] below, int row) {
    double[] sum = new double[above.length];
    for (int j = 0; j < sum.length; j++) {
      double first = -below[row] * above[j];
      double second = above[row] * below[j];
      sum[j] =
          Math.abs(first + second) > Tolerance.NEGLIGIBLE * Math.abs(first) ? first + second : 0;
    }
    return Vectors.normalised(sum);
  }
}
