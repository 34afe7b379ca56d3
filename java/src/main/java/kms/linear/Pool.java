package kms.linear;

import java.util.Arrays;
import java.util.stream.IntStream;
import kms.lp.MinimaxProgram;
import kms.lp.Region;
import kms.lp.Tolerance;
import kms.lp.Vectors;

/**
 * Some columns of a {@link WideProgram}, as a small program in their moves from an origin. Every
 * other unknown stays where it is. A pool never changes, so threads may share it.
 */
final class Pool {
  /** The simplex needs a finite box, so a move is of at most this many units times the stride. */
  private static final double REACH = 4;

  final int[] columns;

  /** Each line's product with the origin. */
  final double[] activity;

  /** Widens the box, and shrinks the pieces to match. */
  final double stride;

  /** What each piece is multiplied by: its weight over the stride. */
  final double[] factors;

  final MinimaxProgram program;

  private final WideProgram whole;
  private final double[] origin;
  private final double[][] coefficients;

  /** Takes an origin that meets the conditions, each line's product with it, and sorted columns. */
  Pool(
      WideProgram whole,
      int[] columns,
      double[] theta,
      double[] activity,
      double stride,
      double[] weights) {
    this.whole = whole;
    this.columns = columns;
    this.activity = activity;
    this.stride = stride;
    factors = Vectors.times(1 / stride, weights);
    int size = columns.length;
    Box box = whole.box();
    origin = new double[size];
    double[] lower = new double[size];
    double[] upper = new double[size];
    for (int k = 0; k < size; k++) {
      int j = columns[k];
      origin[k] = theta[j];
      lower[k] = Math.max(box.lower[j] - theta[j], -REACH * stride * box.unit[j]);
      upper[k] = Math.min(box.upper[j] - theta[j], REACH * stride * box.unit[j]);
    }
    coefficients = new double[whole.lines()][size];
    for (int i = 0; i < coefficients.length; i++) {
      Row row = whole.line(i).row();
      for (int k = 0; k < size; k++) {
        coefficients[i][k] = row.at(columns[k]);
      }
    }
    int pieces = whole.pieces().size();
    double[][] slopes = new double[pieces][];
    boolean[] mirrored = new boolean[pieces];
    for (int i = 0; i < pieces; i++) {
      slopes[i] = factors[i] == 1 ? coefficients[i] : Vectors.times(factors[i], coefficients[i]);
      mirrored[i] = whole.line(i).equality();
    }
    program = new MinimaxProgram(slopes, mirrored, region(lower, upper));
  }

  /** A condition that rounding has crossed is moved to the origin, which the region must hold. */
  private Region region(double[] lower, double[] upper) {
    int pieces = whole.pieces().size();
    double[] low = new double[whole.conditions().size()];
    double[] high = new double[low.length];
    for (int i = 0; i < low.length; i++) {
      Condition condition = whole.conditions().get(i);
      double value = condition.offset() + activity[pieces + i];
      high[i] = Math.max(0, condition.allowance() - value);
      low[i] =
          condition.equality()
              ? Math.min(0, -condition.allowance() - value)
              : Double.NEGATIVE_INFINITY;
    }
    return new Region(
        lower, upper, Arrays.copyOfRange(coefficients, pieces, coefficients.length), low, high);
  }

  /** Returns the program with room for rounding in each condition, lest a repeated one bind. */
  MinimaxProgram loosened() {
    Region tight = program.region();
    Box box = whole.box();
    double[] room =
        Vectors.of(
            tight.rows().length,
            i -> Tolerance.ROUNDING * stride * box.scaleOf(whole.conditions().get(i).row()));
    return new MinimaxProgram(
        program.slopes(),
        program.mirrored(),
        new Region(
            tight.lower(),
            tight.upper(),
            tight.rows(),
            Vectors.minus(tight.low(), room),
            Vectors.plus(tight.high(), 1, room)));
  }

  /** Writes the pool's unknowns after a move, and returns each line's product with them all. */
  double[] move(double[] step, double[] theta) {
    Box box = whole.box();
    double[] taken = new double[columns.length];
    for (int k = 0; k < columns.length; k++) {
      int j = columns[k];
      double rounding = Tolerance.LAST_DIGITS * (box.unit[j] + Math.abs(origin[k]));
      double to = origin[k] + step[k];
      to = to <= box.lower[j] + rounding ? box.lower[j] : to;
      theta[j] = to >= box.upper[j] - rounding ? box.upper[j] : to;
      taken[k] = theta[j] - origin[k];
    }
    return Vectors.plus(activity, 1, Vectors.product(coefficients, taken));
  }

  /** Returns whether a constraint of the small program is a side of its box. */
  boolean isSide(int constraint) {
    return constraint >> 1 >= whole.lines();
  }

  /** Returns the unknown to which a side of the box belongs. */
  int columnOf(int side) {
    return columns[(side >> 1) - whole.lines()];
  }

  /** Returns the sides of the box that are true bounds, and on which these unknowns lie. */
  IntStream boundsMet(IntStream unknowns, double[] theta) {
    Box box = whole.box();
    return unknowns
        .filter(j -> theta[j] == box.lower[j] || theta[j] == box.upper[j])
        .map(
            j ->
                2 * (whole.lines() + Arrays.binarySearch(columns, j))
                    + (theta[j] == box.lower[j] ? 1 : 0));
  }
}
