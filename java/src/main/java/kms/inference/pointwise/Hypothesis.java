package kms.inference.pointwise;

import kms.critical.Calibration;
import kms.inference.Unsuitable;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Objective;
import kms.search.local.Iterate;
import kms.search.local.Programs;
import kms.search.local.Scaling;
import kms.space.Polytope;

/** The null hypothesis that a quantity lies between two values; one of them may be infinite. */
public record Hypothesis(Objective target, double from, double to) {

  /**
   * Returns the null that an interval inverts: a lower bound excludes a value with all smaller
   * ones.
   */
  public static Hypothesis of(Objective target, double value, Calibration.Side side) {
    double from = side == Calibration.Side.LOWER ? Double.NEGATIVE_INFINITY : value;
    return new Hypothesis(
        target, from, side == Calibration.Side.UPPER ? Double.POSITIVE_INFINITY : value);
  }

  /** Returns the part of Θ to search: the null itself, unless the target is curved. */
  public Polytope within(Polytope space) {
    return target
        .direction()
        .map(q -> space.slab(q, from, to).orElseThrow(() -> new Unsuitable("outside")))
        .orElse(space);
  }

  /** Returns the target less the nearest value that the null allows. */
  double excess(double[] theta) {
    double value = target.value(theta);
    return value - Math.max(from, Math.min(to, value));
  }

  /** Returns whether a point of {@link #within} satisfies the null. */
  boolean holdsAt(double[] theta, double[] units) {
    return target.direction().isPresent()
        || Math.abs(excess(theta)) <= Tolerance.IMMATERIAL * perUnit(theta, units);
  }

  /** Adds to a program the hard rows that keep a curved target within the null. */
  Iterate.Program restrict(Iterate.Program program, double[] near, double[] units) {
    if (target.direction().isPresent()) {
      return program;
    }
    double change = perUnit(near, units);
    double weight = change > 0 ? 1 / change : 1;
    Iterate.Program above =
        Double.isFinite(from) ? Programs.beyond(program, target, from, weight) : program;
    return Double.isFinite(to) ? Programs.beyond(above, target.negated(), -to, weight) : above;
  }

  private double perUnit(double[] theta, double[] units) {
    return Scaling.perUnit(target.gradient(theta), units);
  }

  /** Returns minus the distance from the null, which a search takes to 0 if it can. */
  Objective nearness() {
    return Objective.of(
        theta -> -Math.abs(excess(theta)),
        theta -> Vectors.times(-Math.signum(excess(theta)), target.gradient(theta)));
  }
}
