package kms.linear;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import kms.lp.Vectors;
import kms.model.Estimates;
import kms.search.Workers;

/**
 * A population in which some means equal, or are at most, effects · θ, for shares θ that sum to 1.
 *
 * @param covariance that of the means' estimates
 */
record Example(
    double[][] effects, double[] means, double[][] covariance, boolean equal, double[] quantity) {
  static final int SAMPLE_SIZE = 5000;

  /**
   * Buyers on a square grid of types, each seen at every price. The quantity is a share of them.
   */
  static Example logit(int side, int prices, double seen) {
    int types = side * side;
    double[] level = Vectors.of(types, j -> 0.5 * (j % side) / (side - 1));
    double[] slope = Vectors.of(types, j -> -3.0 * Math.floorDiv(j, side) / (side - 1));
    double[][] buys =
        Vectors.matrix(
            prices,
            i -> Vectors.of(types, j -> logistic(level[j] + slope[j] * 3 * i / (prices - 1))));
    double[] means = Vectors.product(buys, Vectors.of(types, j -> 1.0 / types));
    return new Example(
        buys,
        means,
        Vectors.matrix(
            prices, i -> Vectors.times(means[i] * (1 - means[i]) / seen, Vectors.unit(prices, i))),
        true,
        Vectors.of(types, j -> slope[j] * logistic(-level[j] - slope[j]) <= -1 ? 1 : 0));
  }

  private static double logistic(double x) {
    return 1 / (1 + Math.exp(-x));
  }

  /** The mean of an outcome in [0, 1] that is seen 70% of the time, from its cumulative shares. */
  static Example missing(int points) {
    double[] means = Vectors.of(points, i -> 0.7 * (i + 1) / points);
    return new Example(
        Vectors.matrix(points, i -> Vectors.of(2 * points, j -> j <= i ? 1 : 0)),
        means,
        Vectors.matrix(
            points,
            i ->
                Vectors.of(
                    points, k -> (means[Math.min(i, k)] - means[i] * means[k]) / SAMPLE_SIZE)),
        true,
        Vectors.of(2 * points, j -> (j % points) / (points - 1.0)));
  }

  /** A share that several estimates all place above 0.3, and as many below 0.7. */
  static Example ties(int count) {
    return new Example(
        Vectors.matrix(2 * count, i -> Vectors.unit(2, i % 2)),
        Vectors.of(2 * count, i -> 0.3),
        Vectors.matrix(2 * count, i -> Vectors.times(1e-4, Vectors.unit(2 * count, i))),
        false,
        new double[] {1, 0});
  }

  Row row() {
    return Row.of(quantity);
  }

  /** Returns normal estimates of the means, with normal draws. */
  Estimates sample(int draws, long seed) {
    Estimates all = about(means, draws + 1, seed);
    return about(Vectors.of(means.length, i -> means[i] + all.errors()[i][0]), draws, ~seed);
  }

  Estimates about(double[] estimates, int draws, long seed) {
    SplittableRandom random = Workers.stream(seed);
    return Estimates.ofCovariance(
        SAMPLE_SIZE, estimates, covariance, draws, random, new Workers(1));
  }

  LinearModel model(Estimates data, double units, Workers workers) {
    int d = quantity.length;
    BitSet equalities = Vectors.where(means.length, i -> equal);
    return new LinearModel(
        new LinearModel.Statement(
            Arrays.stream(effects).map(row -> Row.of(row).times(-1)).toList(),
            equalities,
            new BitSet(),
            List.of(new Condition(Row.of(Vectors.of(d, j -> 1)), -1, true)),
            new double[d],
            Vectors.of(d, j -> Double.POSITIVE_INFINITY)),
        new Draws(data, Optional.empty(), units, Optional.empty()),
        workers);
  }

  double[] identifiedSet() {
    return new BestFit(model(about(means, 1, 0), 1, new Workers(1)))
        .bounds(row()).stream().mapToDouble(BestFit.Bound::value).toArray();
  }
}
