package kms.linear;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import kms.lp.Vectors;

/**
 * The bounds on single unknowns, which may be infinite, and a typical move of each. Steps and
 * tolerances are in those units, so that no result depends on the user's.
 */
final class Box {
  /** A typical move changes some moment by a number of standard errors within these. */
  private static final double LEAST_MOVE = 10;

  private static final double GREATEST_MOVE = 1e4;

  final double[] lower;
  final double[] upper;
  final double[] unit;

  private Box(double[] lower, double[] upper, double[] unit) {
    this.lower = lower;
    this.upper = upper;
    this.unit = unit;
  }

  /** Takes the units from the studentised moments, and passes them on through the known rows. */
  static Box of(double[] lower, double[] upper, List<Condition> moments, List<Condition> known) {
    double[] unit = Vectors.minus(upper, lower);
    double data = moments.stream().mapToDouble(m -> Math.abs(m.offset())).max().orElse(0);
    double move = Math.min(GREATEST_MOVE, Math.max(LEAST_MOVE, data));
    moments.forEach(moment -> shorten(unit, moment.row(), move));
    List<Condition> waiting = known;
    for (int before = -1; waiting.size() != before; ) {
      before = waiting.size();
      double[] settled = unit.clone();
      waiting.forEach(row -> shorten(unit, row.row(), typicalTerm(row, settled)));
      waiting = waiting.stream().filter(row -> typicalTerm(row, settled) == 0).toList();
    }
    return new Box(
        lower, upper, Arrays.stream(unit).map(u -> Double.isFinite(u) ? u : 1).toArray());
  }

  private static void shorten(double[] unit, Row row, double change) {
    for (int k = 0; change > 0 && k < row.entries(); k++) {
      unit[row.column(k)] = Math.min(unit[row.column(k)], change / Math.abs(row.value(k)));
    }
  }

  /** Returns the larger of a row's constant and its median term among those that have a unit. */
  private static double typicalTerm(Condition condition, double[] unit) {
    Row row = condition.row();
    double[] terms =
        IntStream.range(0, row.entries())
            .mapToDouble(k -> Math.abs(row.value(k)) * unit[row.column(k)])
            .filter(term -> term > 0 && Double.isFinite(term))
            .sorted()
            .toArray();
    return Math.max(Math.abs(condition.offset()), terms.length == 0 ? 0 : terms[terms.length / 2]);
  }

  int dimension() {
    return unit.length;
  }

  /** Returns the most that a typical move of one unknown changes a row, or 1 if none does. */
  double scaleOf(Row row) {
    double scale = 0;
    for (int k = 0; k < row.entries(); k++) {
      scale = Math.max(scale, Math.abs(row.value(k)) * unit[row.column(k)]);
    }
    return scale > 0 ? scale : 1;
  }

  double[] nearestToOrigin() {
    return Vectors.of(dimension(), j -> Math.max(lower[j], Math.min(upper[j], 0)));
  }

  /** Returns the directions in which the box has no end, cut off at one unit. */
  Box directions() {
    return new Box(
        Vectors.of(dimension(), j -> Double.isFinite(lower[j]) ? 0 : -unit[j]),
        Vectors.of(dimension(), j -> Double.isFinite(upper[j]) ? 0 : unit[j]),
        unit);
  }
}
