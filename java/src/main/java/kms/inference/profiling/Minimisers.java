package kms.inference.profiling;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import java.util.stream.IntStream;
import kms.critical.Layout;
import kms.critical.MomentPoint;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Point;

/**
 * The θ that minimise the statistic on a slice. They may fill a flat set of any dimension, in whose
 * parts different moments are slack enough to be discarded, and each draw takes the part that suits
 * it best. Branch and bound finds that part; what it learns of one draw serves for the rest.
 */
final class Minimisers {
  /** A descent aims this far past the threshold, since it gets there only in the limit. */
  private static final double CLEARANCE = 1e-3;

  /** Descents for one slice. Beyond them the critical value can only be too high, which is safe. */
  private static final int MOST_DESCENTS = 400;

  /** Branches for one draw, which bounds the work where very many moments are nearly slack. */
  private static final int MOST_BRANCHES = 2_000;

  /** A set of minimisers may be in pieces, so descents start from up to this many of its points. */
  private static final int STARTS = 3;

  private final Profile profile;
  private final SumsOfSquares squares;
  private final Layout layout;
  private final double least;
  private final Consumer<MomentPoint> onFound;
  private final List<MomentPoint> points = new ArrayList<>();
  private final List<BitSet> discarded = new ArrayList<>();
  private final List<BitSet> impossible = new ArrayList<>();

  /** The rows that no minimiser discards, even alone. */
  private final BitSet kept = new BitSet();

  private final int starts;
  private int descents;
  private int branches;

  /** Starts from some minimisers, lowest first, and reports each of them and each later find. */
  Minimisers(
      Profile profile,
      SumsOfSquares squares,
      List<MomentPoint> known,
      Consumer<MomentPoint> onFound) {
    this.squares = squares;
    this.profile = profile;
    layout = profile.model().layout();
    least = SumsOfSquares.statistic(known.get(0));
    this.onFound = onFound;
    starts = Math.min(STARTS, known.size());
    known.forEach(this::add);
  }

  private void add(MomentPoint point) {
    points.add(point);
    discarded.add(profile.discardedAt(point));
    onFound.accept(point);
  }

  /** Looks for minimisers at which one draw's statistic is below its present bound. */
  void search(int b, DoubleSupplier bound) {
    if (squares.isPoint()) {
      return;
    }
    double[][] draws = points.get(0).reading().draws();
    double[] g = layout.expand(1, Vectors.of(draws.length, j -> draws[j][b]));
    List<Integer> rows =
        Vectors.ranked(IntStream.range(0, g.length).filter(row -> g[row] > 0), row -> -g[row]);
    // What no minimiser discards is paid for in any case, and is usually all there is.
    double paid = 0;
    List<Integer> optional = new ArrayList<>();
    for (int row : rows) {
      if (paid < bound.getAsDouble()
          && !layout.isEqualityRow(row)
          && canDiscard(Vectors.where(row + 1, j -> j == row))) {
        optional.add(row);
      } else {
        paid += g[row] * g[row];
      }
    }
    branches = 0;
    branch(optional.stream().mapToInt(row -> row).toArray(), 0, new BitSet(), g, paid, bound);
  }

  /** Decides, for each row from the next on, whether to discard it or to pay its square. */
  private void branch(
      int[] rows, int next, BitSet without, double[] g, double paid, DoubleSupplier bound) {
    double sum = paid;
    for (int i = next; i < rows.length && sum < bound.getAsDouble(); i++) {
      if (branches++ > MOST_BRANCHES) {
        return;
      }
      BitSet more = (BitSet) without.clone();
      more.set(rows[i]);
      if (canDiscard(more)) {
        branch(rows, i + 1, more, g, sum, bound);
      }
      sum += g[rows[i]] * g[rows[i]];
    }
  }

  /** Returns whether some minimiser discards all these rows at once. */
  private boolean canDiscard(BitSet rows) {
    if (discarded.stream().anyMatch(known -> contains(known, rows))) {
      return true;
    }
    if (descents >= MOST_DESCENTS
        || rows.intersects(kept)
        || impossible.stream().anyMatch(known -> contains(rows, known))) {
      return false;
    }
    // With these rows raised, the least sum stays what it was only where they are that slack.
    Function<MomentPoint, Point> raised =
        point -> SumsOfSquares.rows(point, 1, j -> rows.get(j) ? profile.kappa() + CLEARANCE : 0);
    for (int i = 0; i < starts; i++) {
      descents++;
      MomentPoint end =
          squares.minimize(points.get(i), raised, Tolerance.SOLVED / 2, Tolerance.SOLVED);
      if (SumsOfSquares.attains(end, least) && contains(profile.discardedAt(end), rows)) {
        add(end);
        return true;
      }
    }
    if (rows.cardinality() == 1) {
      kept.or(rows);
    } else {
      impossible.add(rows);
    }
    return false;
  }

  private static boolean contains(BitSet all, BitSet some) {
    BitSet missing = (BitSet) some.clone();
    missing.andNot(all);
    return missing.isEmpty();
  }
}
