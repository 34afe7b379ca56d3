package kms.model.game;

import java.util.Arrays;
import kms.model.compiled.StandardNormal;

/**
 * The values of a market's common shock at which equilibria begin and end, in rising order. It is
 * reused for every draw, since there are tens of thousands to each θ.
 */
final class ShockLine {
  /** The shock lies beyond this many standard deviations with a probability of 2e-9. */
  private static final double REACH = 6;

  /** Where a set begins or ceases to be an equilibrium: at cost(rivals) − u of one firm. */
  static final class Mark {
    int entered;
    boolean begins;
    double shock;
    int firm;
    int rivals;

    /** Whether that firm's own cost is subtracted too. */
    boolean lessOwnCost;
  }

  private final double spread;
  private Mark[] marks = new Mark[0];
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

  Mark get(int place) {
    return marks[place];
  }

  double standardised(Mark mark) {
    return mark.shock / spread;
  }

  /** Returns the probability that the shock is below a mark. */
  double below(Mark mark) {
    return StandardNormal.cdf(standardised(mark));
  }

  /** Returns the shock's density at a mark. */
  double density(Mark mark) {
    return StandardNormal.tabulatedDensity(standardised(mark)) / spread;
  }

  /** Adds a mark. They come nearly in order, so each is moved into place at once. */
  void mark(int entered, boolean begins, double shock, int firm, int rivals, boolean lessOwnCost) {
    if (count == marks.length) {
      Mark[] old = marks;
      marks = new Mark[2 * count + 2];
      Arrays.setAll(marks, i -> i < old.length ? old[i] : new Mark());
    }
    Mark mark = marks[count];
    mark.entered = entered;
    mark.begins = begins;
    mark.shock = Math.abs(shock) > reach() ? shock * Double.POSITIVE_INFINITY : shock;
    mark.firm = firm;
    mark.rivals = rivals;
    mark.lessOwnCost = lessOwnCost;
    int place = count++;
    for (; place > 0 && marks[place - 1].shock > mark.shock; place--) {
      marks[place] = marks[place - 1];
    }
    marks[place] = mark;
  }
}
