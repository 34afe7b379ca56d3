package kms.search.local;

import java.util.Arrays;
import java.util.BitSet;
import java.util.function.IntFunction;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.Constraints;
import kms.search.Objective;
import kms.search.Point;

/** States the smooth programs that searches hand to the local solvers. */
public final class Programs {
  /** What a rough solution may leave of a hard row, for a later ascent to mend. */
  public static final double FORGIVEN = 1e-2;

  private Programs() {}

  /** Minimise the largest row, keeping the exact rows. */
  public static Iterate.Program fit(Constraints constraints) {
    return theta -> fit(constraints.at(theta));
  }

  /** The same, with some rows held at the thresholds of a level. */
  public static Iterate.Program fit(Constraints constraints, Bound.Level level, BitSet held) {
    return theta -> {
      Point point = constraints.at(theta);
      return holding(fit(point), point, level, held);
    };
  }

  /** States one point of that program. */
  public static Iterate fit(Point point) {
    double[] rows =
        Vectors.of(
            point.rows().length, j -> point.rows()[j] + (point.isExact(j) ? Tolerance.MARGIN : 0));
    Iterate plain = Iterate.ofRows(point, rows, point::jacobian);
    plain.soft().or(Vectors.where(rows.length, j -> !point.isExact(j)));
    return plain;
  }

  /** Returns where a {@link #fit} ended; a broken exact row makes that far too high. */
  public static StartPoint startPoint(LocalSolver.Result fitted) {
    double broken = Math.max(0, fitted.iterate().violation() - FORGIVEN);
    return new StartPoint(fitted.theta(), fitted.iterate().height() + broken / FORGIVEN);
  }

  /** Adds to a program the hard row that keeps an objective at or above a value. */
  public static Iterate.Program beyond(
      Iterate.Program program, Objective objective, double value, double rowsPerUnit) {
    return theta -> {
      double[] row = {rowsPerUnit * (value - objective.value(theta))};
      return program
          .at(theta)
          .with(row, i -> Vectors.times(-rowsPerUnit, objective.gradient(theta)));
    };
  }

  /** Maximise the objective with no row above a height. */
  public static Iterate.Program reach(Constraints constraints, Objective objective, double height) {
    return theta ->
        underLevel(
            constraints.at(theta), objective, Bound.Level.of(height, theta.length), new BitSet());
  }

  /** The same under a frozen level, with some rows held at its thresholds. */
  public static Iterate.Program reach(
      Constraints constraints, Objective objective, Bound.Level level, BitSet held) {
    return theta -> underLevel(constraints.at(theta), objective, level, held);
  }

  /**
   * Returns the held rows with a positive price, given the prices of {@link #underLevel}'s rows.
   */
  public static BitSet bindingHolds(BitSet held, double[] prices) {
    int first = prices.length - held.cardinality();
    return Vectors.where(
        held.length(), j -> held.get(j) && prices[first + held.get(0, j).cardinality()] > 0);
  }

  /** States the rows of a point against a level: the constraints, then a row for each one held. */
  public static Iterate underLevel(
      Point point, Objective objective, Bound.Level level, BitSet held) {

    // Opposite rows under a bound of 0 leave no room for a margin.
    double margin =
        level.value() < 0 ? Tolerance.MARGIN : Math.min(Tolerance.MARGIN, level.value());
    double[] rows = point.rows().clone();
    Arrays.setAll(
        rows, j -> rows[j] + (point.isExact(j) ? Tolerance.MARGIN : margin - level.value()));
    boolean sloped = Vectors.maxAbs(level.trend()) > 0;
    IntFunction<double[]> slope =
        j ->
            sloped && !point.isExact(j)
                ? Vectors.minus(point.jacobian()[j], level.trend())
                : point.jacobian()[j];
    Iterate plain = Iterate.ofRows(point, rows, () -> Vectors.matrix(rows.length, slope));
    return holding(plain.maximising(objective), point, level, held);
  }

  /**
   * Keeps rows past their thresholds, so that a solver does not give back the jump that each
   * brings.
   */
  private static Iterate holding(Iterate plain, Point point, Bound.Level level, BitSet held) {
    if (held.isEmpty()) {
      return plain;
    }
    int[] holds = held.stream().toArray();
    boolean known = level.thresholds().length > 0;
    double[] gaps =
        Vectors.of(
            holds.length,
            i ->
                known
                    ? level.thresholds()[holds[i]]
                        + 2 * Tolerance.CLEARANCE
                        - point.rows()[holds[i]]
                    : Double.NaN);
    return plain.with(gaps, i -> Vectors.times(-1, point.jacobian()[holds[i]]));
  }
}
