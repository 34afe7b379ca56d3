package kms.search.switches;

import java.util.Arrays;
import java.util.List;
import kms.lp.Vectors;

/** A place among the planes, with the rows that they predict there. */
public final class Walk {
  /** Hears of each piece of a line, on which no observation switches. */
  @FunctionalInterface
  public interface Visitor {
    /** Takes the piece's ends, as shares of the line, while the walk stands on it. */
    void visit(double from, double to);
  }

  /** Added to each row's variance, as a share of its largest step's square: some have none. */
  private static final double LEAST_VARIANCE = 1e-6;

  /** Identical observations have one plane, and a piece shorter than this is only its rounding. */
  private static final double SHORTEST = 1e-7;

  /** A crossing is sorted as one number: its place on the line, and below that its switch. */
  private static final double RESOLUTION = Integer.MAX_VALUE;

  private final Switch[] switches;
  private final int observations;
  private final double[] sums;
  private final double[] squares;
  private final double[] perStep;
  private final double[] factors;
  private final double[] rows;
  private final boolean[] on;
  private final long[] crossings;

  /** A row for each coefficient of the planes, which is the fast way to multiply. */
  private double[][] planes;

  Walk(List<Observation> all) {
    switches = all.stream().flatMap(each -> each.switches().stream()).toArray(Switch[]::new);
    observations = all.size();
    int size = all.get(0).base().length;
    double[] largest = new double[size];
    for (Switch step : switches) {
      for (int i = 0; i < step.rows.length; i++) {
        largest[step.rows[i]] = Math.max(largest[step.rows[i]], Math.abs(step.sums[i]));
      }
    }
    perStep = Vectors.of(size, j -> largest[j] > 0 ? 1 / largest[j] : Double.POSITIVE_INFINITY);
    sums = new double[size];
    squares = Vectors.of(size, j -> LEAST_VARIANCE * largest[j] * largest[j] + Double.MIN_NORMAL);
    for (Observation each : all) {
      for (int j = 0; j < size; j++) {
        sums[j] += each.base()[j];
        squares[j] += each.base()[j] * each.base()[j];
      }
    }
    factors = Vectors.of(size, j -> 1);
    rows = new double[size];
    on = new boolean[switches.length];
    crossings = new long[switches.length];
    readPlanes();
  }

  void readPlanes() {
    planes =
        switches.length == 0
            ? new double[0][]
            : Vectors.transpose(Vectors.matrix(switches.length, p -> switches[p].plane));
  }

  /** Returns a place with a last coordinate of 1, which carries a plane's offset. */
  static double[] lifted(double[] place) {
    double[] out = Arrays.copyOf(place, place.length + 1);
    out[place.length] = 1;
    return out;
  }

  private double[] margins(double[] place) {
    double[] out = new double[switches.length];
    double[] lifted = lifted(place);
    for (int k = 0; k < planes.length; k++) {
      Vectors.addTo(out, lifted[k], planes[k]);
    }
    return out;
  }

  private double studentised(int j) {
    double scatter = squares[j] - sums[j] * sums[j] / observations;
    // A row whose terms are all equal has no scatter, and must stay finite.
    return sums[j] / Math.sqrt(Math.max(scatter, squares[j] / observations));
  }

  private void flip(int p) {
    on[p] = !on[p];
    Switch step = switches[p];
    double sign = on[p] ? 1 : -1;
    for (int i = 0; i < step.rows.length; i++) {
      sums[step.rows[i]] += sign * step.sums[i];
      squares[step.rows[i]] += sign * step.squares[i];
    }
  }

  private void take(double[] margins) {
    for (int p = 0; p < switches.length; p++) {
      if ((margins[p] > 0) != on[p]) {
        flip(p);
      }
    }
    Arrays.setAll(rows, j -> factors[j] * studentised(j));
  }

  /** Goes to a place. */
  public void moveTo(double[] place) {
    take(margins(place));
  }

  /**
   * Scales the rows that matter to those that are known here. The walk takes the observations to be
   * independent, and a sampling design or a first stage changes σ by a factor that varies slowly.
   */
  public void agreeWith(double[] known) {
    for (int j = 0; j < rows.length; j++) {
      double own = studentised(j);
      factors[j] = own > 1 && known[j] > 0 ? known[j] / own : factors[j];
      rows[j] = factors[j] * own;
    }
  }

  /** Visits in order the pieces between two places, and returns their number. */
  public int sweep(double[] from, double[] to, Visitor visitor) {
    double[] start = margins(from);
    double[] end = margins(to);
    take(start);
    int count = 0;
    for (int p = 0; p < switches.length; p++) {
      if ((end[p] > 0) != on[p]) {
        crossings[count++] = (long) (RESOLUTION * start[p] / (start[p] - end[p])) << 32 | p;
      }
    }
    Arrays.sort(crossings, 0, count);
    double last = 0;
    for (int i = 0; i <= count; i++) {
      double next = i < count ? (crossings[i] >> 32) / RESOLUTION : 1;
      if (next - last > SHORTEST) {
        visitor.visit(last, next);
      }
      if (i < count) {
        flip((int) crossings[i]);
        for (int j : switches[(int) crossings[i]].rows) {
          rows[j] = factors[j] * studentised(j);
        }
      }
      last = next;
    }
    return count + 1;
  }

  /** Returns the rows here, in an array that the next move changes. */
  public double[] rows() {
    return rows;
  }

  /** Returns the largest row. */
  public double height() {
    double largest = Double.NEGATIVE_INFINITY;
    // Math.max would take twice as long, for its care of NaN.
    for (double row : rows) {
      largest = row > largest ? row : largest;
    }
    return largest;
  }

  /** Returns how many of a row's largest steps would give its sum of squares. */
  public double carriers(int row) {
    return squares[row] * perStep[row] * perStep[row];
  }

  /** Returns a row's sum, in its largest steps. */
  public double net(int row) {
    return sums[row] * perStep[row];
  }
}
