package kms.search;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import kms.lp.Vectors;
import kms.space.Polytope;

/** The smooth function to maximise. Many threads may call it at once. */
public interface Objective {
  /** Returns its value, or NaN where it is undefined. */
  double value(double[] theta);

  /** Returns its gradient. */
  double[] gradient(double[] theta);

  /** Returns q when the objective is q · θ. */
  default Optional<double[]> direction() {
    return Optional.empty();
  }

  /** Returns the objective that is largest where this one is smallest. */
  default Objective negated() {
    return direction()
        .map(q -> linear(Vectors.times(-1, q)))
        .orElseGet(() -> of(theta -> -value(theta), theta -> Vectors.times(-1, gradient(theta))));
  }

  /** Returns the objective with a value and a gradient. */
  static Objective of(ToDoubleFunction<double[]> value, UnaryOperator<double[]> gradient) {
    return new Objective() {
      @Override
      public double value(double[] theta) {
        return value.applyAsDouble(theta);
      }

      @Override
      public double[] gradient(double[] theta) {
        return gradient.apply(theta);
      }
    };
  }

  /** Returns q · θ as an objective. */
  static Objective linear(double[] q) {
    return new Objective() {
      @Override
      public double value(double[] theta) {
        return Vectors.dot(q, theta);
      }

      @Override
      public double[] gradient(double[] theta) {
        return q;
      }

      @Override
      public Optional<double[]> direction() {
        return Optional.of(q);
      }
    };
  }

  /** Returns each free coordinate of a space, downward and upward. */
  static List<Objective> axes(Polytope space) {
    return Arrays.stream(Vectors.axes(space.dimension()))
        .filter(q -> space.spread(q) > 0)
        .map(Objective::linear)
        .toList();
  }
}
