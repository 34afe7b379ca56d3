package kms.model.game;

import java.util.Arrays;
import kms.model.compiled.StandardNormal;

/**
 * Sums over a market's draws of two probabilities for each event of a family: that it occurs in
 * every equilibrium, which is the lower bound, and that it occurs in some, the upper. It keeps the
 * upper bound and the gap between them, which most marks leave alone.
 */
final class Tally {
  private final Events events;
  private final int firms;
  private final boolean withSlopes;

  /** A bound's sum; then its slopes in each firm's index, in each cost, and in the spread. */
  private final int width;

  private final int eventCount;
  private final double[] sums;
  private long[] current = new long[Long.SIZE];

  /** The mark in hand. */
  private double below;

  private double density;
  private int firm;
  private int rivals;
  private double spreadSlope;

  Tally(Events events, int firms, boolean withSlopes) {
    this.events = events;
    this.firms = firms;
    this.withSlopes = withSlopes;
    width = withSlopes ? 2 * firms + 2 : 1;
    eventCount = events.count(firms);
    sums = new double[2 * eventCount * width];
  }

  void clear() {
    Arrays.fill(sums, 0);
  }

  /** Returns the sums, to which no more draws can then be added. */
  double[] close() {
    int half = eventCount * width;
    for (int i = 0; i < half; i++) {
      sums[i] = sums[half + i] - sums[i];
    }
    return sums;
  }

  /** Returns where a bound's numbers start among the sums. */
  int placeOf(int event, boolean upper) {
    return (upper ? eventCount + event : event) * width;
  }

  /** Adds one draw. */
  void add(ShockLine line) {
    if (current.length < line.count()) {
      current = new long[line.count()];
    }
    for (int first = 0; first < eventCount; first += Long.SIZE) {
      sweep(line, first);
    }
  }

  /** Goes up the line, and credits each mark to the bounds that change there. */
  private void sweep(ShockLine line, int first) {
    int size = 0;
    long some = 0;
    long every = 0;
    for (int place = 0; place < line.count(); place++) {
      int mark = line.markAt(place);
      long occurring = events.occurring(line.set(mark), firms, first);
      if (mark % 2 == 0) {
        current[size++] = occurring;
      } else {
        int found = 0;
        while (current[found] != occurring) {
          found++;
        }
        current[found] = current[--size];
      }
      if (line.tiesWithNext(place)) {
        continue;
      }
      long any = 0;
      long all = -1;
      for (int i = 0; i < size; i++) {
        any |= current[i];
        all &= current[i];
      }
      all &= any;
      if (any != some || all != every) {
        describe(line, mark);
        credit(some, any, placeOf(first, true));
        credit(some ^ every, any ^ all, placeOf(first, false));
        some = any;
        every = all;
      }
    }
  }

  /** Sets out the probability that the shock is below a mark, and those of its slopes not 0. */
  private void describe(ShockLine line, int mark) {
    double z = line.standardised(mark);
    below = StandardNormal.cdf(z);
    density = withSlopes ? StandardNormal.tabulatedDensity(z) / line.spread() : 0;
    spreadSlope = -z * density;
    firm = line.firm(mark);
    rivals = line.rivals(mark);
  }

  /** Adds that probability to each event that ceases at the mark, and takes it from each begun. */
  private void credit(long before, long after, int start) {
    for (long changed = before ^ after; changed != 0; changed &= changed - 1) {
      int event = Long.numberOfTrailingZeros(changed);
      double sign = 2 * (int) ((before >>> event) & 1) - 1;
      int at = start + event * width;
      sums[at] += sign * below;
      if (density > 0) {
        double slope = sign * density;
        int costs = at + 1 + firms;
        sums[at + 1 + (firm < 0 ? ~firm : firm)] -= slope;
        if (firm < 0) {
          sums[costs + ~firm] -= slope;
        }
        for (int rest = rivals; rest != 0; rest &= rest - 1) {
          sums[costs + Integer.numberOfTrailingZeros(rest)] += slope;
        }
        sums[costs + firms] += sign * spreadSlope;
      }
    }
  }
}
