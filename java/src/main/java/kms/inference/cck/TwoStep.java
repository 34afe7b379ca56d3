package kms.inference.cck;

import java.util.List;
import kms.inference.Inquiry;
import kms.inference.Strategy;
import kms.inference.pointwise.PointTest;
import kms.inference.pointwise.PointwiseMethod;
import kms.inference.selection.SelectingTest;
import kms.lp.Vectors;
import kms.search.Objective;

/**
 * A first step, of size β, drops the moments that are clearly slack. The second compares the
 * largest moment with a critical value of size α − 2β for those that are left.
 */
public record TwoStep(Inquiry inquiry, SelectingTest test) implements PointwiseMethod {
  /** The share of α that is β. */
  private static final double FIRST_STEP = 1.0 / 50;

  /** Returns the method whose critical values are bounds for self-normalised sums. */
  public static TwoStep selfNormalised(Inquiry inquiry) {
    return new TwoStep(inquiry, new SelfNormalisedTest(inquiry.model(), 1 - inquiry.level()));
  }

  /** Returns the method whose critical values are quantiles of the bootstrap. */
  public static TwoStep bootstrap(Inquiry inquiry) {
    return new TwoStep(inquiry, new BootstrapTest(inquiry.model()));
  }

  /** Returns the values at which rows start to be kept, given the first step's critical value. */
  static double[] thresholds(int rows, double critical) {
    return Vectors.of(rows, j -> Math.nextUp(-2 * critical));
  }

  static double firstSize(double alpha) {
    return FIRST_STEP * alpha;
  }

  static double secondSize(double alpha) {
    return alpha - 2 * firstSize(alpha);
  }

  @Override
  public PointTest pointTest(List<Objective> targets, Strategy strategy) {
    return test;
  }
}
