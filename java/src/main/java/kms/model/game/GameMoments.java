package kms.model.game;

import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import kms.lp.Vectors;
import kms.model.Linearization;
import kms.model.RecentPoints;
import kms.model.SmoothFunction;
import kms.tasks.Lazy;
import kms.tasks.Tasks;

/**
 * The g of a game among several firms: docs/games.md, The moments.
 *
 * <p>A term is a quantity Y, which lies between bounds L and U in expectation, times an instrument
 * z of either sign. So E zY lies between the means of min(zL, zU) and of max(zL, zU). Each sum of
 * terms gives two moments: all the upper ones come first, and then the lower ones. Last may come
 * the mean of −log P(the observed outcome is an equilibrium).
 */
public final class GameMoments implements SmoothFunction {
  /** Draws to a task, over all its markets: a few milliseconds. */
  private static final int TASK_DRAWS = 4096;

  /** Draws times firms that count as one call of a cheap model when a search is budgeted. */
  private static final double CALL = 5000;

  /**
   * What the moments sum.
   *
   * @param quantities for each term: an event of {@link Events#ENTRY}; or next after those, the
   *     number of entrants; or after that, an outcome
   * @param sums the sum that each term is part of
   * @param instruments a row for each market: each term's z
   * @param observed each market's entrants, as a set; empty to do without the last moment
   * @param shares each market's share of the sample
   */
  public record Terms(
      int[] quantities, int[] sums, double[][] instruments, int[] observed, double[] shares) {}

  private final Markets markets;
  private final Terms terms;
  private final Tasks tasks;
  private final float[][] shocks;
  private final int entrants;
  private final int quantityCount;
  private final int sumCount;
  private final double allDraws;
  private final RecentPoints<Supplier<Linearization>> recent = new RecentPoints<>();

  /** Prepares the moments, with a number of draws for each market. */
  public GameMoments(Markets markets, Terms terms, int[] draws, Tasks tasks) {
    this.markets = markets;
    this.terms = terms;
    this.tasks = tasks;
    shocks = new float[draws.length][];
    Arrays.setAll(shocks, m -> Shocks.latinHypercube(draws[m], markets.firms(), markets.keys()[m]));
    entrants = Events.ENTRY.count(markets.firms());
    quantityCount = Math.max(entrants, Arrays.stream(terms.quantities()).max().orElseThrow()) + 1;
    sumCount = Arrays.stream(terms.sums()).max().orElseThrow() + 1;
    allDraws = Arrays.stream(draws).asDoubleStream().sum();
  }

  @Override
  public double callCost() {
    return Math.max(1, allDraws * markets.firms() / CALL);
  }

  @Override
  public double[][] values(double[]... thetas) {
    return Vectors.matrix(thetas.length, i -> column(evaluate(thetas[i], false)));
  }

  @Override
  public Linearization[] linearize(double[]... thetas) {
    long size = 2L * sumCount * markets.dimension();
    return Arrays.stream(thetas)
        .map(theta -> recent.at(theta, size, () -> Lazy.of(() -> withSlopes(theta))).get())
        .toArray(Linearization[]::new);
  }

  private Linearization withSlopes(double[] theta) {
    double[][] rows = evaluate(theta, true);
    return new Linearization(
        column(rows),
        Vectors.matrix(rows.length, j -> Arrays.copyOfRange(rows[j], 1, rows[j].length)));
  }

  private static double[] column(double[][] rows) {
    return Vectors.of(rows.length, j -> rows[j][0]);
  }

  /** Returns a row for each moment: its value, and then its gradient if that is wanted. */
  private double[][] evaluate(double[] theta, boolean withSlopes) {
    Profits profits = new Profits(markets, theta);
    int count = (int) Math.min(markets.count(), Math.ceil(allDraws / TASK_DRAWS));
    double[][][] parts = new double[count][][];
    tasks.forEach(
        count,
        part -> {
          Summation sum = new Summation(profits, withSlopes);
          for (int m = part; m < markets.count(); m += count) {
            sum.add(m);
          }
          parts[part] = sum.moments;
        });
    for (int part = 1; part < count; part++) {
      for (int j = 0; j < parts[0].length; j++) {
        Vectors.addTo(parts[0][j], 1, parts[part][j]);
      }
    }
    return parts[0];
  }

  /** The moments of some markets at one θ, on one thread. */
  private final class Summation {
    private final Profits profits;
    private final Equilibria equilibria;
    private final Tally entry;
    private final Tally outcomes;
    private final double[][] lower;
    private final double[][] upper;
    private final double[][] moments;
    private final Likelihood likelihood;
    private final double[] logProbability;

    Summation(Profits profits, boolean withSlopes) {
      this.profits = profits;
      equilibria = new Equilibria(profits);
      entry = new Tally(Events.ENTRY, markets.firms(), withSlopes);
      outcomes =
          quantityCount > entrants + 1
              ? new Tally(Events.OUTCOMES, markets.firms(), withSlopes)
              : null;
      int width = withSlopes ? 1 + markets.dimension() : 1;
      lower = new double[quantityCount][width];
      upper = new double[quantityCount][width];
      moments = new double[2 * sumCount + Math.min(1, terms.observed().length)][width];
      likelihood = new Likelihood(profits, markets, withSlopes);
      logProbability = new double[width];
    }

    void add(int market) {
      int firms = markets.firms();
      double[] index = profits.index(market);
      entry.clear();
      if (outcomes != null) {
        outcomes.clear();
      }
      for (int from = 0; from < shocks[market].length; from += firms) {
        ShockLine line = equilibria.along(index, shocks[market], from);
        entry.add(line);
        if (outcomes != null) {
          outcomes.add(line);
        }
      }
      read(entry, 0, entrants, market);
      if (outcomes != null) {
        read(outcomes, entrants + 1, quantityCount, market);
      }
      for (double[][] bounds : List.of(lower, upper)) {
        Arrays.fill(bounds[entrants], 0);
        for (int atLeast = firms; atLeast < entrants; atLeast++) {
          Vectors.addTo(bounds[entrants], 1, bounds[atLeast]);
        }
      }
      double share = terms.shares()[market] * firms / shocks[market].length;
      for (int t = 0; t < terms.sums().length; t++) {
        double z = share * terms.instruments()[market][t];
        int quantity = terms.quantities()[t];
        Vectors.addTo(moments[terms.sums()[t]], -z, (z > 0 ? upper : lower)[quantity]);
        Vectors.addTo(moments[sumCount + terms.sums()[t]], z, (z > 0 ? lower : upper)[quantity]);
      }
      if (terms.observed().length > 0) {
        inTheta(likelihood.of(index, terms.observed()[market]), 0, market, 1, logProbability);
        Vectors.addTo(moments[2 * sumCount], -terms.shares()[market], logProbability);
      }
    }

    /** Takes the bounds of a run of quantities from their tally. */
    private void read(Tally tally, int from, int to, int market) {
      double[] sums = tally.close();
      for (int q = from; q < to; q++) {
        inTheta(sums, tally.placeOf(q - from, false), market, profits.spreadSlope(), lower[q]);
        inTheta(sums, tally.placeOf(q - from, true), market, profits.spreadSlope(), upper[q]);
      }
    }

    /** Writes a bound, and its slopes in θ by the chain rule. */
    private void inTheta(double[] sums, int place, int market, double byShock, double[] out) {
      Arrays.fill(out, 0);
      out[0] = sums[place];
      if (out.length == 1) {
        return;
      }
      int firms = markets.firms();
      int width = markets.coefficients();
      double[] x = markets.regressors()[market];
      for (int i = 0; i < firms; i++) {
        double slope = sums[place + 1 + i];
        for (int k = slope == 0 ? width : 0; k < width; k++) {
          out[1 + k] += slope * x[i * width + k];
        }
        out[1 + width + (markets.byRival() ? i : 0)] -= sums[place + 1 + firms + i];
      }
      if (markets.hasShock()) {
        out[out.length - 1] = sums[place + 1 + 2 * firms] * byShock;
      }
    }
  }
}
