package kms.search.local;

import java.util.BitSet;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import kms.lp.Vectors;
import kms.search.Objective;
import kms.search.Point;
import kms.space.Polytope;
import org.hipparchus.util.MathArrays;

/**
 * A smooth program at one point: minimise cost + the largest soft row, subject to every other row
 * being at most 0.
 *
 * @param slopes the derivatives, computed only when they are asked for
 */
public record Iterate(
    double[] theta, double cost, double[] rows, BitSet soft, Supplier<Slopes> slopes) {
  /**
   * The gradient of the cost and of each row.
   *
   * @param hessians {@link Point#hessians} of the first rows
   */
  public record Slopes(double[] gradient, double[][] jacobian, double[][][] hessians) {
    /** States slopes with nothing known of their change. */
    public Slopes(double[] gradient, double[][] jacobian) {
      this(gradient, jacobian, new double[0][][]);
    }
  }

  /** A smooth program; it has the same number of rows everywhere. */
  @FunctionalInterface
  public interface Program {
    /** Evaluates the program at θ. */
    Iterate at(double[] theta);

    /** Returns where {@link LocalSolver} ends from a start; nothing if that is undefined. */
    default Optional<double[]> solve(Polytope space, double[] start, Effort effort) {
      return LocalSolver.minimize(this, space, start, effort).map(LocalSolver.Result::theta);
    }
  }

  /** States hard rows, with no cost. */
  public static Iterate ofRows(double[] theta, double[] rows, Supplier<double[][]> jacobian) {
    return new Iterate(
        theta, 0, rows, new BitSet(), () -> new Slopes(new double[theta.length], jacobian.get()));
  }

  /** States a point's rows with other values and slopes, but the same curvature. */
  static Iterate ofRows(Point point, double[] rows, Supplier<double[][]> jacobian) {
    double[] flat = new double[point.theta().length];
    return new Iterate(
        point.theta(),
        0,
        rows,
        new BitSet(),
        () -> new Slopes(flat, jacobian.get(), point.hessians()));
  }

  /** States a cost, with no rows. */
  public static Iterate ofCost(double[] theta, double cost, Supplier<double[]> gradient) {
    return new Iterate(
        theta,
        cost,
        new double[0],
        new BitSet(),
        () -> new Slopes(gradient.get(), new double[0][]));
  }

  /** Returns the same rows, with the negative of an objective as the cost. */
  public Iterate maximising(Objective objective) {
    Supplier<Slopes> both =
        () -> {
          Slopes own = slopes.get();
          return new Slopes(
              Vectors.times(-1, objective.gradient(theta)), own.jacobian(), own.hessians());
        };
    return new Iterate(theta, -objective.value(theta), rows, soft, both);
  }

  /** Adds some hard rows, given each one's gradient. */
  public Iterate with(double[] more, IntFunction<double[]> gradients) {
    int count = rows.length;
    Supplier<Slopes> joined =
        () -> {
          Slopes own = slopes.get();
          IntFunction<double[]> row =
              j -> j < count ? own.jacobian()[j] : gradients.apply(j - count);
          return new Slopes(
              own.gradient(), Vectors.matrix(count + more.length, row), own.hessians());
        };
    return new Iterate(theta, cost, MathArrays.concatenate(rows, more), soft, joined);
  }

  boolean isDefined() {
    return Double.isFinite(cost) && Vectors.isFinite(rows);
  }

  Optional<Slopes> finiteSlopes() {
    return Optional.of(slopes.get())
        .filter(s -> Vectors.isFinite(s.gradient()) && Vectors.isFinite(s.jacobian()));
  }

  /** Returns the largest hard row, or 0 when all hold. */
  public double violation() {
    return violation(rows);
  }

  /** Returns the largest hard row among other values for the rows. */
  public double violation(double[] values) {
    double worst = 0;
    for (int i = 0; i < values.length; i++) {
      worst = values[i] > worst && !soft.get(i) ? values[i] : worst;
    }
    return worst;
  }

  /** Returns the largest soft row, or 0 when there is none. */
  public double height() {
    return height(rows);
  }

  double height(double[] values) {
    double top = soft.isEmpty() ? 0 : Double.NEGATIVE_INFINITY;
    for (int i = soft.nextSetBit(0); i >= 0; i = soft.nextSetBit(i + 1)) {
      top = values[i] > top ? values[i] : top;
    }
    return top;
  }

  /** Returns this iterate, or an undefined one if its violation is over a limit. */
  Iterate undefinedAbove(double limit) {
    return violation() > limit ? new Iterate(theta, Double.NaN, rows, soft, slopes) : this;
  }
}
