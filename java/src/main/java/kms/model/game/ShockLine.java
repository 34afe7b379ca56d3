package kms.model.game;

import java.util.Arrays;

/**
 * The values of a market's common shock at which equilibria begin and end, in rising order. It is
 * reused for every draw, since there are tens of thousands to each θ.
 */
final class ShockLine {
  /** The shock lies beyond this many standard deviations with a probability of 7e-6. */
  private static final double REACH = 4.5;

  /** A mark's order is its shock's leading bits, followed by this many for its own number. */
  private static final int NUMBER_BITS = 20;

  private static final long NUMBER = (1L << NUMBER_BITS) - 1;

  /** Up to this many marks are sorted by insertion, since they come nearly in order. */
  private static final int FEW = 48;

  private final double spread;

  /**
   * The marks of range r are 2r, where it begins, and 2r + 1, where it ends. Each lies at the cost
   * of some rivals less the profit of one firm.
   */
  private long[] order = new long[0];

  private double[] shocks = new double[0];
  private int[] firms = new int[0];
  private int[] rivals = new int[0];
  private int[] sets = new int[0];
  private int count;

  ShockLine(double spread) {
    this.spread = spread;
  }

  double reach() {
    return REACH * spread;
  }

  void clear() {
    count = 0;
  }

  int count() {
    return count;
  }

  /** Returns the mark that has a place in the order. */
  int markAt(int place) {
    return (int) (order[place] & NUMBER);
  }

  /** Returns whether the next mark is at the same shock. */
  boolean tiesWithNext(int place) {
    return place + 1 < count && (order[place] ^ order[place + 1]) >>> NUMBER_BITS == 0;
  }

  /** Returns the set that begins or ceases to be an equilibrium at a mark. */
  int set(int mark) {
    return sets[mark];
  }

  /** Returns the firm whose profit a mark subtracts; its complement if its cost is too. */
  int firm(int mark) {
    return firms[mark];
  }

  int rivals(int mark) {
    return rivals[mark];
  }

  double standardised(int mark) {
    return shocks[mark] / spread;
  }

  double spread() {
    return spread;
  }

  /** Adds a mark, first where a range begins and then where it ends. */
  void mark(int set, double shock, int firm, int theirRivals) {
    if (count == order.length) {
      int room = 2 * count + FEW;
      order = Arrays.copyOf(order, room);
      shocks = Arrays.copyOf(shocks, room);
      firms = Arrays.copyOf(firms, room);
      rivals = Arrays.copyOf(rivals, room);
      sets = Arrays.copyOf(sets, room);
    }
    double reach = reach();
    double within = shock < -reach ? -2 * reach : shock > reach ? 2 * reach : shock;
    shocks[count] = within;
    firms[count] = firm;
    rivals[count] = theirRivals;
    sets[count] = set;
    order[count] =
        ((long) ((within / reach + 2) * (1L << (2 * NUMBER_BITS))) << NUMBER_BITS) | count;
    count++;
  }

  /** Puts the marks in order. A range's beginning stays before its end, however short it is. */
  ShockLine sorted() {
    if (count > FEW) {
      Arrays.sort(order, 0, count);
      return this;
    }
    for (int i = 1; i < count; i++) {
      long key = order[i];
      int place = i;
      for (; place > 0 && order[place - 1] > key; place--) {
        order[place] = order[place - 1];
      }
      order[place] = key;
    }
    return this;
  }
}
