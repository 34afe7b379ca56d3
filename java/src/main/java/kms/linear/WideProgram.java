package kms.linear;

import java.util.List;
import kms.lp.Tolerance;
import kms.tasks.Tasks;

/**
 * Minimise the largest of some pieces, over the θ in a box that meet some conditions. A piece that
 * is an equality counts by its absolute value. Its lines are the pieces and then the conditions.
 */
record WideProgram(List<Condition> pieces, List<Condition> conditions, Box box) {
  /** Returns the program for the largest violation, which a last piece keeps from going below 0. */
  static WideProgram ofViolations(List<Condition> tested, List<Condition> conditions, Box box) {
    return new WideProgram(
        Condition.join(tested, List.of(new Condition(Row.ZERO, 0, false))), conditions, box);
  }

  int lines() {
    return pieces.size() + conditions.size();
  }

  Condition line(int i) {
    return i < pieces.size() ? pieces.get(i) : conditions.get(i - pieces.size());
  }

  double[] offsets() {
    return pieces.stream().mapToDouble(Condition::offset).toArray();
  }

  /** Returns whether the pieces all fall along some ray that meets the conditions. */
  boolean isUnbounded(Tasks tasks) {
    WideProgram rays =
        new WideProgram(
            pieces.stream().map(Condition::throughOrigin).toList(),
            conditions.stream().map(Condition::throughOrigin).toList(),
            box.directions());
    PooledSimplex simplex = new PooledSimplex(rays, new Point(new double[box.dimension()]), tasks);
    return simplex.minimise(-Tolerance.IMMATERIAL) <= -Tolerance.IMMATERIAL;
  }
}
