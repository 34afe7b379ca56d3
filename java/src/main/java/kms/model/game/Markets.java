package kms.model.game;

/**
 * The markets of a game, and its form.
 *
 * @param regressors a row for each market, with the firms' regressors one after another
 * @param keys a number for each market that fixes its draws, whatever its place among the others
 * @param absent for each market, the set of firms that cannot enter it
 * @param byRival whether each firm's entry has its own effect on the others
 * @param hasShock whether a shock is common to a market's firms
 */
public record Markets(
    double[][] regressors,
    long[] keys,
    int[] absent,
    int firms,
    boolean byRival,
    boolean hasShock) {
  int count() {
    return regressors.length;
  }

  int coefficients() {
    return regressors[0].length / firms;
  }

  /** Returns the position in θ of a firm's effect on its rivals. */
  int effectOf(int firm) {
    return coefficients() + (byRival ? firm : 0);
  }

  int dimension() {
    return effectOf(firms - 1) + (hasShock ? 2 : 1);
  }
}
