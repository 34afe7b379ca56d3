package kms.model.game;

import java.util.Arrays;

/**
 * Sums over a market's draws of two probabilities for each event of a family: that it occurs in
 * every equilibrium, which is the lower bound, and that it occurs in some, the upper.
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

  int width() {
    return width;
  }

  double[] sums() {
    return sums;
  }

  /** Returns where a bound's numbers start in {@link #sums}. */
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
      ShockLine.Mark mark = line.get(place);
      long occurring = events.occurring(mark.entered, firms, first);
      if (mark.begins) {
        current[size++] = occurring;
      } else {
        int found = 0;
        while (current[found] != occurring) {
          found++;
        }
        current[found] = current[--size];
      }
      if (place + 1 < line.count() && line.get(place + 1).shock == mark.shock) {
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
        double below = line.below(mark);
        double density = withSlopes ? line.density(mark) : 0;
        credit(mark, line, some, any, placeOf(first, true), below, density);
        credit(mark, line, every, all, placeOf(first, false), below, density);
        some = any;
        every = all;
      }
    }
  }

  private void credit(
      ShockLine.Mark mark,
      ShockLine line,
      long before,
      long after,
      int start,
      double below,
      double density) {
    for (long changed = before ^ after; changed != 0; changed &= changed - 1) {
      int event = Long.numberOfTrailingZeros(changed);
      double sign = 2 * ((before >>> event) & 1) - 1;
      int at = start + event * width;
      sums[at] += sign * below;
      if (density > 0) {
        double slope = sign * density;
        int costs = at + 1 + firms;
        sums[at + 1 + mark.firm] -= slope;
        for (int rest = mark.rivals; rest != 0; rest &= rest - 1) {
          sums[costs + Integer.numberOfTrailingZeros(rest)] += slope;
        }
        if (mark.lessOwnCost) {
          sums[costs + mark.firm] -= slope;
        }
        sums[costs + firms] -= slope * line.standardised(mark);
      }
    }
  }
}
