package kms.linear;

import java.util.List;
import java.util.Optional;
import kms.lp.Tolerance;
import kms.tasks.Tasks;

/** The θ in a box that meet some conditions, and the three programs that are solved over them. */
record LinearSpace(Box box, List<Condition> conditions, Tasks tasks) {
  /**
   * The farthest that a quantity goes one way.
   *
   * @param value may be infinite, and the point is then only on the way
   * @param simplex the solver, whose first line is the quantity divided by {@code scale}
   */
  record Extreme(double value, PooledSimplex simplex, double scale) {
    /** Returns how fast the value moves outwards with one condition's allowance. */
    double rate(int condition) {
      return scale * Math.abs(simplex.multiplier(1 + condition));
    }
  }

  LinearSpace and(List<Condition> more) {
    return new LinearSpace(box, Condition.join(conditions, more), tasks);
  }

  /** Prepares to minimise the largest violation of other conditions, from a point of the space. */
  PooledSimplex fitting(List<Condition> tested, Point start) {
    return new PooledSimplex(WideProgram.ofViolations(tested, conditions, box), start, tasks);
  }

  /** Returns a point of the space that meets further conditions too, if there is one. */
  Optional<Point> meeting(List<Condition> more, Point start) {
    List<Condition> scaled = more.stream().map(c -> c.times(1 / box.scaleOf(c.row()))).toList();
    PooledSimplex simplex = fitting(scaled, start);
    double violation = simplex.minimise(Tolerance.LAST_DIGITS);
    return violation <= Tolerance.SOLVED ? Optional.of(simplex.point()) : Optional.empty();
  }

  /** Finds the greatest or the least value of a quantity, from a point of the space. */
  Extreme extreme(Row quantity, boolean greatest, Point start) {
    double scale = box.scaleOf(quantity);
    double sign = greatest ? -1 : 1;
    Condition objective = new Condition(quantity.times(sign / scale), 0, false);
    PooledSimplex simplex =
        new PooledSimplex(new WideProgram(List.of(objective), conditions, box), start, tasks);
    double least = simplex.minimise(Double.NEGATIVE_INFINITY);
    return new Extreme(
        Double.isFinite(least) ? quantity.dot(simplex.point().theta) : sign * least,
        simplex,
        scale);
  }
}
