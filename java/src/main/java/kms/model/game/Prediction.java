package kms.model.game;

import java.util.Arrays;
import java.util.SplittableRandom;
import kms.tasks.Tasks;

/**
 * The bounds on a family of events, with a row for each market.
 *
 * @param error the largest standard error of simulation. It comes from the spread between parts of
 *     the draws, and errs high, since the whole is more evenly spread than its parts
 */
public record Prediction(double[][] lower, double[][] upper, double error) {
  private static final int PARTS = 8;

  /** Markets to a task. */
  private static final int CHUNK = 32;

  /** Simulates the bounds with a number of draws that is a power of 2, from 8 to 32,768. */
  public static Prediction of(
      Markets markets, double[] theta, Events events, int draws, Tasks tasks) {
    Profits profits = new Profits(markets, theta);
    int count = events.count(markets.firms());
    double[][] lower = new double[markets.count()][];
    double[][] upper = new double[markets.count()][];
    double[] errors = new double[markets.count()];
    tasks.forEach(
        (markets.count() + CHUNK - 1) / CHUNK,
        chunk -> {
          Equilibria equilibria = new Equilibria(profits);
          Tally tally = new Tally(events, markets.firms(), false);
          for (int m = chunk * CHUNK; m < Math.min(markets.count(), (chunk + 1) * CHUNK); m++) {
            tasks.check();
            double[] means = new double[2 * count];
            errors[m] =
                simulate(profits.index(m), markets.keys()[m], draws, equilibria, tally, means);
            lower[m] = Arrays.copyOf(means, count);
            upper[m] = Arrays.copyOfRange(means, count, 2 * count);
          }
        });
    return new Prediction(lower, upper, Arrays.stream(errors).max().orElse(0));
  }

  /** Fills in one market's bounds, and returns their largest standard error. */
  private static double simulate(
      double[] index, long key, int draws, Equilibria equilibria, Tally tally, double[] means) {
    float[] shocks = Shocks.sobol(index.length);
    // Markets take different runs of the sequence, so that their errors cancel in a mean.
    int draw = draws * new SplittableRandom(key).nextInt(Shocks.SOBOL_POINTS / draws);
    double[] squares = new double[means.length];
    for (int part = 0; part < PARTS; part++) {
      tally.clear();
      for (int r = 0; r < draws / PARTS; r++) {
        tally.add(equilibria.along(index, shocks, index.length * draw++));
      }
      double[] sums = tally.close();
      for (int i = 0; i < means.length; i++) {
        double share = sums[i] / draws;
        means[i] += share;
        squares[i] += PARTS * share * share;
      }
    }
    double variance = 0;
    for (int i = 0; i < means.length; i++) {
      variance = Math.max(variance, (squares[i] - means[i] * means[i]) / (PARTS - 1));
      means[i] = Math.min(1, Math.max(0, means[i]));
    }
    return Math.sqrt(variance);
  }
}
