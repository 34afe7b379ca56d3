package kms.linear;

import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleConsumer;
import java.util.stream.IntStream;
import kms.lp.Tolerance;
import kms.lp.Vectors;

/**
 * The bootstrap statistics under one null hypothesis. Any θ that meets the null bounds a draw's
 * statistic from above, so a program is solved only while its draw might be among the largest.
 */
final class NullDistribution {
  /** Draws that one task solves in turn, each from the last one's solution. */
  private static final int RUN = 4;

  /** The fewest draws between two updates of the threshold. */
  private static final int BATCH = 64;

  final RestrictedFit fit;
  private final Fsst test;

  /** For each draw, the rows' products with the best θ known. */
  private final double[][] fitted;

  private final double[] bound;
  private final boolean[] exact;

  /** The state in which each run begins: where the last batch's first run ended. */
  private PooledSimplex start;

  NullDistribution(Fsst test, RestrictedFit fit) {
    this.test = test;
    this.fit = fit;
    fitted = new double[test.draws.length][];
    bound = Vectors.of(fitted.length, b -> Double.POSITIVE_INFINITY);
    exact = new boolean[fitted.length];
    start = fit.simplex;
    for (int b = 0; b < fitted.length; b++) {
      offer(b, offsets(b), fit.fitted);
    }
  }

  /** Tries each draw's θ a share of the way between those of two nulls, which meets this one. */
  void interpolate(NullDistribution from, NullDistribution to, double share) {
    for (int b = 0; b < fitted.length; b++) {
      offer(b, offsets(b), Vectors.between(from.fitted[b], to.fitted[b], share));
    }
  }

  private void offer(int b, double[] offsets, double[] products) {
    double tooLarge = bound[b] / test.lambda;
    double violation = test.violation(b, offsets, products, tooLarge);
    if (violation < tooLarge) {
      bound[b] = test.lambda * violation;
      fitted[b] = products;
    }
  }

  /** Tries the solutions of some draws on others, which with few moments settles most of them. */
  private void lend(List<Integer> solved, List<Integer> open) {
    for (int b : open) {
      test.model.workers.check();
      double[] offsets = offsets(b);
      for (int other : solved) {
        offer(b, offsets, fitted[other]);
      }
    }
  }

  private double[] offsets(int b) {
    return Vectors.plus(fit.centre, 1 / test.lambda, test.draws[b]);
  }

  /** Returns the statistic with this rank from the top, and reports the share of draws settled. */
  double largest(int rank, DoubleConsumer progress) {
    while (true) {
      double[] solved =
          IntStream.range(0, bound.length)
              .mapToDouble(b -> exact[b] ? bound[b] : 0)
              .sorted()
              .toArray();
      double threshold = solved[solved.length - rank];
      List<Integer> open = above(threshold);
      if (open.isEmpty()) {
        return threshold < Tolerance.SOLVED ? 0 : threshold;
      }
      progress.accept(1 - (double) open.size() / bound.length);
      int batch = Math.min(open.size(), Math.max(BATCH, bound.length / 16));
      solve(open.subList(0, batch), threshold);
      lend(open.subList(0, Math.min(batch, BATCH)), open.subList(batch, open.size()));
    }
  }

  /** Returns the number of draws whose statistic is at least this, up to rounding. */
  int reaching(double statistic) {
    double threshold = statistic - Tolerance.IMMATERIAL;
    if (threshold > 0) {
      solve(above(threshold), threshold);
    }
    return (int) Arrays.stream(bound).filter(value -> value > threshold).count();
  }

  /** Returns the unsolved draws that may exceed a threshold, the likeliest first. */
  private List<Integer> above(double threshold) {
    return Vectors.ranked(
        IntStream.range(0, bound.length).filter(b -> !exact[b] && bound[b] > threshold),
        b -> -bound[b]);
  }

  /** Solves each draw, or shows that it is below a threshold. No run depends on its thread. */
  private void solve(List<Integer> open, double threshold) {
    PooledSimplex first = start;
    test.model.workers.forEach(
        (open.size() + RUN - 1) / RUN,
        run -> {
          PooledSimplex simplex = first.copy();
          for (int b : open.subList(run * RUN, Math.min(open.size(), (run + 1) * RUN))) {
            solve(b, threshold, simplex);
          }
          if (run == 0) {
            start = simplex;
          }
        });
  }

  private void solve(int b, double threshold, PooledSimplex simplex) {
    int count = fit.centre.length;
    test.model.weights.ifPresent(weights -> simplex.weigh(weights[b]));
    double lowEnough = Math.max(threshold / test.lambda - Tolerance.SOLVED, Tolerance.NEGLIGIBLE);
    double value = simplex.minimise(Arrays.copyOf(offsets(b), count + 1), lowEnough);
    offer(b, offsets(b), Arrays.copyOf(simplex.activity(), count));
    exact[b] = value > lowEnough || bound[b] > threshold;
  }
}
