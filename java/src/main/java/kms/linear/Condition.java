package kms.linear;

import java.util.ArrayList;
import java.util.List;

/**
 * Says that offset + row · θ is at most 0, or for an equality exactly 0.
 *
 * @param allowance how far it may be violated
 */
public record Condition(Row row, double offset, boolean equality, double allowance) {
  /** Creates one that must hold exactly. */
  public Condition(Row row, double offset, boolean equality) {
    this(row, offset, equality, 0);
  }

  static List<Condition> join(List<Condition> first, List<Condition> second) {
    List<Condition> both = new ArrayList<>(first);
    both.addAll(second);
    return both;
  }

  double at(double[] theta) {
    return offset + row.dot(theta);
  }

  /** Returns the violation when the left side has this value. */
  double violation(double value) {
    return equality ? Math.abs(value) : Math.max(0, value);
  }

  Condition allowing(double violation) {
    return new Condition(row, offset, equality, violation);
  }

  Condition times(double positive) {
    return new Condition(row.times(positive), positive * offset, equality, positive * allowance);
  }

  Condition throughOrigin() {
    return new Condition(row, 0, equality);
  }
}
