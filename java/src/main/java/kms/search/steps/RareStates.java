package kms.search.steps;

import java.util.Arrays;
import kms.search.switches.Walk;

/**
 * What the bound may be, given the rows that only a few observations carry. Such a row's draws are
 * far from normal, and some of its states raise the bound enough to make an island.
 */
final class RareStates {
  /** A row has rare states up to this many carriers: one for each number and net count of them. */
  private static final int FEW = 6;

  private static final int NETS = 2 * FEW + 1;

  /** For each row and state, the least bound that was seen; the last state is all the others. */
  private double[][] least = new double[0][];

  private double highest;

  /** Takes in the bound where a walk stands. */
  void note(Walk walk, double bound) {
    if (least.length == 0) {
      least = new double[walk.rows().length][(FEW + 1) * NETS + 1];
      Arrays.stream(least).forEach(row -> Arrays.fill(row, Double.POSITIVE_INFINITY));
    }
    highest = Math.max(highest, bound);
    for (int j = 0; j < least.length; j++) {
      int state = state(walk, j);
      least[j][state] = Math.min(least[j][state], bound);
    }
  }

  /** Returns the bound that some row's state has always brought; a high one if a state is new. */
  double hope(Walk walk) {
    double most = 0;
    for (int j = 0; j < least.length; j++) {
      double bound = least[j][state(walk, j)];
      most = bound > most ? bound : most;
    }
    return Math.min(most, Incumbent.PEAK * highest);
  }

  /** Returns the highest bound seen, and more if some row's state is new. */
  double ceiling(Walk walk) {
    return Math.max(highest, hope(walk));
  }

  private static int state(Walk walk, int row) {
    double carriers = walk.carriers(row);
    return carriers > FEW + 0.25
        ? (FEW + 1) * NETS
        : (int) Math.round(carriers) * NETS
            + (int) Math.round(Math.max(-FEW, Math.min(FEW, walk.net(row))))
            + FEW;
  }
}
