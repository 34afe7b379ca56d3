package kms.space;

import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.DoubleBinaryOperator;
import java.util.stream.IntStream;
import kms.lp.Vectors;

/** Builds a {@link Polytope} from bounds that may be infinite where the rows close the set. */
public final class Enclosure {
  /** An open side is first closed this many times further out than any number in the problem. */
  private static final double FAR = 1e4;

  private Enclosure() {}

  /**
   * Returns the set, or nothing when it is empty.
   *
   * @throws Unbounded if it is unbounded
   */
  public static Optional<Polytope> of(
      double[] lower, double[] upper, double[][] rows, double[] limits) {
    if (Vectors.isFinite(lower) && Vectors.isFinite(upper)) {
      return Polytope.box(lower, upper).cut(rows, limits);
    }
    // A tiny entry of a row suggests a huge set, and a box of that size would hide a small one in
    // its rounding. So the box starts from the least that the numbers suggest, and grows.
    double[] reach = reach(lower, upper, rows, limits, Math::min);
    double[] widest = reach(lower, upper, rows, limits, Math::max);
    while (true) {
      boolean last = IntStream.range(0, reach.length).allMatch(k -> reach[k] >= widest[k]);
      double[] from = new double[lower.length];
      double[] to = new double[lower.length];
      Arrays.setAll(from, k -> Math.max(lower[k], -reach[k]));
      Arrays.setAll(to, k -> Math.min(upper[k], reach[k]));
      Optional<Polytope> tight = Polytope.box(from, to).cut(rows, limits).map(Polytope::tightened);
      OptionalInt open = OptionalInt.empty();
      if (tight.isPresent()) {
        Arrays.setAll(from, k -> Double.isFinite(lower[k]) ? lower[k] : tight.get().lower()[k]);
        Arrays.setAll(to, k -> Double.isFinite(upper[k]) ? upper[k] : tight.get().upper()[k]);
        open =
            IntStream.range(0, from.length)
                .filter(k -> Math.max(-from[k], to[k]) > reach[k] / 2)
                .findFirst();
        if (open.isEmpty()) {
          return Polytope.box(from, to).cut(rows, limits);
        }
      }
      if (last && open.isPresent()) {
        throw new Unbounded(open.getAsInt());
      } else if (last) {
        return Optional.empty();
      }
      Arrays.setAll(reach, k -> Math.min(widest[k], FAR * reach[k]));
    }
  }

  /**
   * Returns how far out to close each coordinate, by the least or the most that any row suggests.
   */
  private static double[] reach(
      double[] lower,
      double[] upper,
      double[][] rows,
      double[] limits,
      DoubleBinaryOperator choice) {
    double[] size = new double[lower.length];
    Arrays.setAll(size, k -> Math.max(finiteSize(lower[k]), finiteSize(upper[k])));
    double[] totals = new double[rows.length];
    Arrays.setAll(
        totals,
        i ->
            Math.abs(limits[i])
                + IntStream.range(0, size.length)
                    .mapToDouble(k -> Math.abs(rows[i][k]) * size[k])
                    .sum());
    double[] reach = new double[size.length];
    Arrays.setAll(
        reach,
        k ->
            Math.max(
                size[k],
                IntStream.range(0, rows.length)
                    .mapToDouble(i -> finiteSize(totals[i] / rows[i][k]))
                    .filter(x -> x > 0)
                    .reduce(choice)
                    .orElse(0)));
    double otherwise = Vectors.max(reach) > 0 ? Vectors.max(reach) : 1;
    return Arrays.stream(reach).map(x -> FAR * (x > 0 ? x : otherwise)).toArray();
  }

  private static double finiteSize(double x) {
    return Double.isFinite(x) ? Math.abs(x) : 0;
  }

  /** The set goes on for ever along a coordinate. */
  public static final class Unbounded extends IllegalArgumentException {
    private static final long serialVersionUID = 1;

    private final int coordinate;

    Unbounded(int coordinate) {
      super("coordinate " + coordinate + " is unbounded");
      this.coordinate = coordinate;
    }

    /** Returns the coordinate, counting from 0. */
    public int coordinate() {
      return coordinate;
    }
  }
}
