package kms.model.game;

import java.util.Arrays;
import kms.model.compiled.StandardNormal;

/**
 * The logarithm of the probability that an outcome is an equilibrium. Given the market's shock,
 * that is a product over the firms, so it needs no simulation.
 */
final class Likelihood {
  /**
   * The market's shock is integrated by the trapezoid rule, which unlike Gauss's stays accurate
   * when an unlikely outcome puts all the mass in one tail.
   */
  private static final double SPACING = 0.25;

  private static final int NODES_EACH_SIDE = 24;

  private final Profits profits;
  private final int firms;
  private final double[] nodes;
  private final double[] logWeights;
  private final boolean withSlopes;
  private final double[] logs;
  private final double[][] slopes;

  /** The latest logarithm, and then its slopes in each index, in each cost, and in the shock. */
  private final double[] latest;

  /** Prepares for one θ. Slopes that are not wanted are left at 0. */
  Likelihood(Profits profits, Markets markets, boolean withSlopes) {
    this.profits = profits;
    this.withSlopes = withSlopes;
    firms = markets.firms();
    int side = markets.hasShock() ? NODES_EACH_SIDE : 0;
    nodes = new double[2 * side + 1];
    Arrays.setAll(nodes, k -> SPACING * (k - side));
    double total = Arrays.stream(nodes).map(StandardNormal::tabulatedDensity).sum();
    logWeights =
        Arrays.stream(nodes)
            .map(x -> Math.log(StandardNormal.tabulatedDensity(x) / total))
            .toArray();
    logs = new double[nodes.length];
    slopes = new double[nodes.length][firms];
    latest = new double[2 * firms + 2];
  }

  /** Returns the logarithm and its slopes for a market, in an array that the next call reuses. */
  double[] of(double[] index, int entered) {
    System.arraycopy(logWeights, 0, logs, 0, logs.length);
    double largest = Double.NEGATIVE_INFINITY;
    for (int k = 0; k < nodes.length; k++) {
      for (int i = 0; i < firms; i++) {
        double sign = 2 * ((entered >> i) & 1) - 1;
        double margin =
            sign * (index[i] + profits.shock() * nodes[k] - profits.cost(entered & ~(1 << i)));
        logs[k] += StandardNormal.logCdf(margin);
        slopes[k][i] = withSlopes ? sign * StandardNormal.logCdfSlope(margin) : 0;
      }
      largest = Math.max(largest, logs[k]);
    }
    Arrays.fill(latest, 0);
    double total = 0;
    for (int k = 0; k < nodes.length; k++) {
      double share = Math.exp(logs[k] - largest);
      total += share;
      for (int i = 0; i < firms; i++) {
        latest[1 + i] += share * slopes[k][i];
        latest[1 + 2 * firms] += share * slopes[k][i] * nodes[k];
      }
    }
    double all = 0;
    for (int i = 0; i < firms; i++) {
      latest[1 + i] /= total;
      all += latest[1 + i];
    }
    for (int j = 0; j < firms; j++) {
      latest[1 + firms + j] = ((entered >> j) & 1) * (latest[1 + j] - all);
    }
    latest[1 + 2 * firms] /= total;
    latest[0] = largest + Math.log(total);
    return latest;
  }
}
