package kms.search.local;

import java.util.BitSet;
import java.util.Optional;
import java.util.function.Supplier;
import kms.lp.Vectors;

/**
 * A smooth program at one point: minimise cost + the largest soft row, subject to every other row
 * being at most 0.
 *
 * @param slopes the derivatives, asked for at most once and only if the point is kept
 */
public record Iterate(
    double[] theta, double cost, double[] rows, BitSet soft, Supplier<Slopes> slopes) {
  /** The gradient of the cost and of each row. */
  public record Slopes(double[] gradient, double[][] jacobian) {}

  /** A smooth program; it has the same number of rows everywhere. */
  @FunctionalInterface
  public interface Program {
    /** Evaluates the program at θ. */
    Iterate at(double[] theta);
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
