package kms.search.switches;

import kms.lp.Vectors;

/**
 * One step of one observation, which is on at the places whose product with a plane is positive.
 */
final class Switch {
  /** The rows that it moves, and what it adds to their sums and their sums of squares. */
  final int[] rows;

  final double[] sums;
  final double[] squares;

  /** The observation's states in which it is on, as bits. */
  private final int states;

  double[] plane;

  /** Takes the changes in every row, most of which may be 0, and the length of a place. */
  Switch(int states, double[] sums, double[] squares, int size) {
    plane = new double[size];
    this.states = states;
    rows = Vectors.where(sums.length, j -> sums[j] != 0).stream().toArray();
    this.sums = Vectors.of(rows.length, i -> sums[rows[i]]);
    this.squares = Vectors.of(rows.length, i -> squares[rows[i]]);
  }

  /** Returns 1 if it is on in a state, and otherwise −1. */
  double side(int state) {
    return (states >> state & 1) == 1 ? 1 : -1;
  }
}
