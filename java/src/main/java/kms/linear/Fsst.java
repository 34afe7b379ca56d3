package kms.linear;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import kms.critical.Calibration.Side;
import kms.inference.Unsuitable;
import kms.lp.Tolerance;
import kms.lp.Vectors;

/**
 * The test of Fang, Santos, Shaikh and Torgovitsky (2023): all of it that does not depend on the
 * null hypothesis. See docs/linear.md.
 */
public final class Fsst {
  /**
   * A test's result. Where no θ of the space meets the null, the statistic is infinite.
   *
   * @param theta the restricted estimate, or else the best fit
   */
  public record Verdict(
      double statistic, double criticalValue, double pValue, boolean reject, double[] theta) {}

  final LinearModel model;
  final List<Condition> moments;
  final double[][] draws;
  final double lambda;

  /** A value is accepted when this many draws reach its statistic. */
  final int rank;

  /** No null hypothesis has a larger critical value. */
  final double leastFavourable;

  final BestFit bestFit;

  /** Prepares to test at a confidence level, such as 0.95. */
  public Fsst(LinearModel model, double level) {
    if (model.moments.isEmpty()) {
      throw new Unsuitable("no_noise");
    }
    this.model = model;
    Whitening whitening = new Whitening(model);
    moments = whitening.moments;
    draws = whitening.draws;
    rank = (int) Math.max(1, Math.ceil((1 - level) * draws.length - Tolerance.SOLVED));
    double[] zero = new double[moments.size()];
    leastFavourable =
        IntStream.range(0, draws.length)
            .mapToDouble(b -> violation(b, draws[b], zero, Double.POSITIVE_INFINITY))
            .sorted()
            .toArray()[draws.length - rank];
    // Where inequalities tie, the paper's rule alone rejects too often: docs/linear.md, Choices.
    boolean equalities = moments.stream().allMatch(Condition::equality);
    double most = equalities ? 1 : 1 / Math.max(1, Math.log(model.sampleSize));
    lambda = Math.min(most, lambda(draws, model.sampleSize));
    bestFit = new BestFit(model.space, moments, model.start);
  }

  /** Returns the share of the restricted estimate's slack that the draws keep. */
  private static double lambda(double[][] draws, double n) {
    double[] sizes = Arrays.stream(draws).mapToDouble(Vectors::maxAbs).sorted().toArray();
    double share = 1 - 1 / Math.sqrt(Math.max(1, Math.log(Math.log(Math.max(n, Math.E)))));
    return Math.min(1, 1 / sizes[Math.max(0, (int) Math.ceil(share * sizes.length) - 1)]);
  }

  /** Returns a quantity's value at one of the θ that fit best. */
  public double atBestFit(Row quantity) {
    return quantity.dot(bestFit.point.theta);
  }

  /**
   * Returns a draw's largest violation when the moments are the sum of two vectors; or, sooner, any
   * violation that is too large.
   */
  double violation(int draw, double[] offsets, double[] products, double tooLarge) {
    double[] weights = model.weights.isPresent() ? model.weights.get()[draw] : null;
    double largest = 0;
    for (int i = 0; i < offsets.length && largest < tooLarge; i++) {
      double violation = moments.get(i).violation(offsets[i] + products[i]);
      largest = Math.max(largest, weights == null ? violation : weights[i] * violation);
    }
    return largest;
  }

  /** Returns the null hypothesis whose acceptance puts a value within the interval. */
  static List<Condition> hypothesis(Row quantity, double value, Side side) {
    return List.of(
        side == Side.UPPER
            ? new Condition(quantity.times(-1), value, false)
            : new Condition(quantity, -value, side == Side.TWO_SIDED));
  }

  /** Fits the moments under a null hypothesis, unless no θ of the space meets it. */
  Optional<RestrictedFit> restrict(List<Condition> hypothesis, Point start) {
    return model
        .space
        .meeting(hypothesis, start)
        .map(point -> new RestrictedFit(model.space.and(hypothesis), moments, point));
  }

  /** Tests a value of a quantity. The value 0 of a row of zeros tests the model itself. */
  public Verdict test(Row quantity, double value, Side side) {
    Optional<RestrictedFit> fit = restrict(hypothesis(quantity, value, side), bestFit.point);
    if (fit.isEmpty()) {
      return new Verdict(Double.POSITIVE_INFINITY, leastFavourable, 0, true, bestFit.point.theta);
    }
    NullDistribution distribution = new NullDistribution(this, fit.get());
    double criticalValue = distribution.largest(rank, model.workers::report);
    int reaching = distribution.reaching(fit.get().statistic);
    return new Verdict(
        fit.get().statistic,
        criticalValue,
        (double) reaching / draws.length,
        reaching < rank,
        fit.get().point.theta);
  }
}
