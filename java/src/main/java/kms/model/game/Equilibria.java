package kms.model.game;

import java.util.Arrays;

/**
 * The equilibria of one market along the line of its common shock: docs/games.md, The bounds.
 *
 * <p>Fix each firm's profit u apart from the shock t that all share, and let a be what its entry
 * costs a rival. A set S is then an equilibrium for t from a(S − q) − u_q to a(S) − u_p, where q is
 * its member with the least u + a, and p the outsider with the largest u. That range is empty
 * unless u_q + a_q exceeds u_p, so given p only the firms that straddle u_p are in question.
 */
final class Equilibria {
  /** Up to this many sets are listed for one outsider, which is all that 10 firms can have. */
  private static final int MOST_LISTED = 512;

  private final Profits profits;
  private final double[] costs;
  private final int firms;
  private final int[] order;
  private final int[] straddling;
  private final int[] subsets = new int[2 * MOST_LISTED];
  private final int[] weakest = new int[2 * MOST_LISTED];
  private final double[] own;

  /** u + a for each firm; and last, infinity, for the weakest member of a set that has none. */
  private final double[] strength;

  private final ShockLine line;

  Equilibria(Profits profits) {
    this.profits = profits;
    costs = profits.costs();
    firms = costs.length;
    order = new int[firms];
    straddling = new int[firms];
    own = new double[firms];
    strength = new double[firms + 1];
    strength[firms] = Double.POSITIVE_INFINITY;
    line = new ShockLine(profits.spread());
  }

  /** Returns the line for a market's index plus the shocks that start at a place in an array. */
  ShockLine along(double[] index, float[] shocks, int from) {
    for (int i = 0; i < firms; i++) {
      double u = index[i] + shocks[from + i];
      own[i] = u;
      strength[i] = u + costs[i];
      int place = i;
      for (; place > 0 && own[order[place - 1]] < u; place--) {
        order[place] = order[place - 1];
      }
      order[place] = i;
    }
    line.clear();
    int sure = 0;
    int weak = firms;
    for (int rank = 0; rank < firms; rank++) {
      int outsider = order[rank];
      withOutsider(rank, sure, weak);
      sure |= 1 << outsider;
      weak = weaker(weak, outsider);
      if (isOutOfReach(sure, weak)) {
        return line.sorted();
      }
    }
    add(sure, weak, firms);
    return line.sorted();
  }

  private int weaker(int first, int second) {
    return strength[second] < strength[first] ? second : first;
  }

  /** Adds the equilibria whose best outsider has a rank, so that all above it are sure to enter. */
  private void withOutsider(int rank, int sure, int weak) {
    int outsider = order[rank];
    int count = 0;
    for (int later = rank + 1; later < firms; later++) {
      straddling[count] = order[later];
      count += strength[order[later]] > own[outsider] ? 1 : 0;
    }
    subsets[0] = sure;
    weakest[0] = weak;
    int listed = 1;
    for (int k = 0; k < count && listed <= MOST_LISTED; k++) {
      for (int s = 0, known = listed; s < known; s++) {
        subsets[listed] = subsets[s] | (1 << straddling[k]);
        weakest[listed] = weaker(weakest[s], straddling[k]);
        listed += isOutOfReach(subsets[listed], weakest[listed]) ? 0 : 1;
      }
    }
    if (listed > MOST_LISTED) {
      addRepresentatives(count, sure, weak, outsider);
      return;
    }
    for (int s = 0; s < listed; s++) {
      add(subsets[s], weakest[s], outsider);
    }
  }

  /**
   * Returns whether no likely shock lets a set's weakest member stay; nor then any larger set's.
   */
  private boolean isOutOfReach(int set, int weak) {
    return profits.cost(set) - strength[weak] > line.reach();
  }

  private void add(int entered, int weak, int outsider) {
    add(entered, weak, outsider, entered, entered);
  }

  /** Adds a set, as if it could cost as little as one set does and as much as another. */
  private void add(int entered, int weak, int outsider, int cheapest, int dearest) {
    double high =
        outsider == firms ? Double.POSITIVE_INFINITY : profits.cost(dearest) - own[outsider];
    if (high < -line.reach()) {
      return;
    }
    int member = 1 << weak;
    boolean absent = (cheapest & member) == 0;
    int rivals = cheapest & ~member;
    double low =
        weak == firms
            ? Double.NEGATIVE_INFINITY
            : profits.cost(rivals) - (absent ? strength[weak] : own[weak]);
    if (low <= line.reach() && low < high) {
      line.mark(entered, low, absent ? ~weak : weak, rivals);
      line.mark(entered, high, outsider, dearest);
    }
  }

  /**
   * Stands in for too many subsets. Of each size it takes the strongest firms, and those with each
   * other firm forced in or out. With one effect for all, that loses nothing of any firm's entry or
   * of the number of entrants. Otherwise it can only widen the bounds.
   */
  private void addRepresentatives(int count, int sure, int weak, int outsider) {
    int[] strongest = ranked(count, strength);
    int[] dearest = ranked(count, costs);
    int top = sure;
    int cheap = sure;
    int dear = sure;
    add(sure, weak, outsider);
    for (int size = 1; size <= count; size++) {
      int last = strongest[size - 1];
      cheap |= 1 << dearest[count - size];
      dear |= 1 << dearest[size - 1];
      for (int k = size - 1; k < count; k++) {
        add(top | (1 << strongest[k]), weaker(weak, strongest[k]), outsider, cheap, dear);
      }
      top |= 1 << last;
      for (int k = 0; k < size - 1 && size < count; k++) {
        int swapped = top ^ (1 << strongest[k]) ^ (1 << strongest[size]);
        add(swapped, weaker(weak, strongest[size]), outsider, cheap, dear);
      }
    }
  }

  /** Returns the firms in question, in falling order of a value. */
  private int[] ranked(int count, double[] values) {
    int[] out = Arrays.copyOf(straddling, count);
    for (int i = 1; i < count; i++) {
      int firm = out[i];
      int place = i;
      for (; place > 0 && values[out[place - 1]] < values[firm]; place--) {
        out[place] = out[place - 1];
      }
      out[place] = firm;
    }
    return out;
  }
}
