package kms.inference.cck;

import java.util.BitSet;
import java.util.stream.IntStream;
import kms.critical.Calibration;
import kms.critical.MomentPoint;
import kms.critical.Quantile;
import kms.inference.Model;
import kms.inference.Unsuitable;
import kms.inference.selection.CriticalValues;
import kms.inference.selection.SelectingTest;
import kms.search.BoundShape;

/** The critical value depends only on how many rows are kept, so it needs no draws. */
final class SelfNormalisedTest implements SelectingTest {
  private final double sampleSize;
  private final int rows;

  SelfNormalisedTest(Model model, double alpha) {
    sampleSize = model.moments().sampleSize();
    rows = model.layout().rows();
    if (Double.isInfinite(critical(TwoStep.firstSize(alpha), rows))) {
      throw new Unsuitable("small_sample");
    }
  }

  /** Returns Bonferroni's value for a self-normalised sum; infinite if the sample is too small. */
  private double critical(double size, int count) {
    double z = Calibration.normalExceededWith(Math.min(0.5, size / Math.max(1, count)));
    return z * z < sampleSize ? z / Math.sqrt(1 - z * z / sampleSize) : Double.POSITIVE_INFINITY;
  }

  @Override
  public BoundShape shape(double level) {
    return new BoundShape(0, critical(TwoStep.secondSize(1 - level), rows));
  }

  @Override
  public CriticalValues at(MomentPoint point) {
    int random = (int) IntStream.range(0, rows).filter(j -> !point.isExact(j)).count();
    return new CriticalValues() {
      @Override
      public double[] thresholds(double alpha) {
        return TwoStep.thresholds(rows, critical(TwoStep.firstSize(alpha), random));
      }

      @Override
      public Quantile given(BitSet kept, double alpha) {
        return new Quantile(critical(TwoStep.secondSize(alpha), kept.cardinality()), 0);
      }
    };
  }
}
