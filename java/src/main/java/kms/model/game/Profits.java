package kms.model.game;

import java.util.Arrays;

/**
 * The game at one θ: what rivals cost, and how widely the shock that all firms share is spread.
 *
 * <p>θ is the regressors' coefficients, then one competition effect or one for each firm, then the
 * market shock's size if there is one. A set of firms is an int with a bit for each.
 */
final class Profits {
  private static final int BYTE_VALUES = 256;

  /** The profit of a firm that cannot enter, which no shock makes up for. */
  private static final double OUT_OF_REACH = -1e9;

  private final Markets markets;
  private final double[] theta;
  private final double[] costs;
  private final double spread;

  /** For each byte of a set, the cost of the firms that it holds. */
  private final double[] costOfByte = new double[Integer.BYTES * BYTE_VALUES];

  Profits(Markets markets, double[] theta) {
    this.markets = markets;
    this.theta = theta;
    int firms = markets.firms();
    costs = new double[firms];
    Arrays.setAll(costs, i -> -theta[markets.effectOf(i)]);
    for (int i = 0; i < firms; i++) {
      int from = i / Byte.SIZE * BYTE_VALUES;
      int bit = 1 << (i % Byte.SIZE);
      for (int others = 0; others < bit; others++) {
        costOfByte[from + bit + others] = costOfByte[from + others] + costs[i];
      }
    }
    spread = Math.sqrt(shock() * shock() + 1.0 / firms);
  }

  /** Returns the market shock's size. */
  double shock() {
    return markets.hasShock() ? theta[theta.length - 1] : 0;
  }

  /** Returns each firm's profit in a market, before rivals and shocks. */
  double[] index(int market) {
    double[] x = markets.regressors()[market];
    int width = markets.coefficients();
    double[] index = new double[costs.length];
    for (int i = 0; i < index.length; i++) {
      for (int k = 0; k < width; k++) {
        index[i] += x[i * width + k] * theta[k];
      }
      index[i] = ((markets.absent()[market] >> i) & 1) == 1 ? OUT_OF_REACH : index[i];
    }
    return index;
  }

  /** Returns what each firm's entry takes from every rival's profit. */
  double[] costs() {
    return costs;
  }

  /** Returns what the entry of a set of firms takes from the profit of another. */
  double cost(int set) {
    double sum = costOfByte[set & (BYTE_VALUES - 1)];
    for (int from = 0, rest = set >>> Byte.SIZE; rest != 0; rest >>>= Byte.SIZE) {
      from += BYTE_VALUES;
      sum += costOfByte[from + (rest & (BYTE_VALUES - 1))];
    }
    return sum;
  }

  /** Returns the standard deviation of the market's shock plus the mean of the firms' own. */
  double spread() {
    return spread;
  }

  /** Returns the slope of {@link #spread} in the market shock's size. */
  double spreadSlope() {
    return shock() / spread;
  }
}
