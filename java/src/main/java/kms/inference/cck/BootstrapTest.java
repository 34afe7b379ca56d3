package kms.inference.cck;

import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;
import kms.critical.Calibration;
import kms.critical.Layout;
import kms.critical.MomentPoint;
import kms.critical.Quantile;
import kms.inference.Model;
import kms.inference.selection.CriticalValues;
import kms.inference.selection.SelectingTest;
import kms.lp.Vectors;
import kms.search.BoundShape;

/** Both steps take a quantile of the largest draw: over all rows, and then over those kept. */
final class BootstrapTest implements SelectingTest {
  private final Model model;
  private final Layout layout;
  private final Maxima middle;

  BootstrapTest(Model model) {
    this.model = model;
    layout = model.layout();
    middle = new Maxima(model.at(model.typicalOr(model.space().middle())));
  }

  /** Where G changes with θ, the ceiling is Bonferroni's value if that is higher. */
  @Override
  public BoundShape shape(double level) {
    double size = TwoStep.secondSize(1 - level);
    double observed = middle.overAll(1 - size);
    double bonferroni = Calibration.normalExceededWith(Math.min(0.5, size / layout.rows()));
    return new BoundShape(
        0, model.moments().isSeparable() || observed > bonferroni ? observed : bonferroni);
  }

  @Override
  public CriticalValues at(MomentPoint point) {
    return model.moments().isSeparable() ? middle : new Maxima(point);
  }

  private final class Maxima implements CriticalValues {
    private final double[][] draws;
    private final double[] sorted;

    Maxima(MomentPoint point) {
      draws = point.reading().draws();
      sorted = largest(IntStream.range(0, layout.rows()).filter(j -> !point.isExact(j)).toArray());
      Arrays.sort(sorted);
    }

    double overAll(double level) {
      double value = sorted[Calibration.rank(level, sorted.length) - 1];
      return value > 0 ? value : 0;
    }

    private double[] largest(int[] rows) {
      double[] largest = Vectors.of(model.moments().drawCount(), b -> Double.NEGATIVE_INFINITY);
      for (int row : rows) {
        double[] g = draws[layout.momentOf(row)];
        double sign = layout.signOf(row);
        for (int b = 0; b < largest.length; b++) {
          largest[b] = Math.max(largest[b], sign * g[b]);
        }
      }
      return largest;
    }

    @Override
    public double[] thresholds(double alpha) {
      return TwoStep.thresholds(layout.rows(), overAll(1 - TwoStep.firstSize(alpha)));
    }

    @Override
    public Quantile given(BitSet kept, double alpha) {
      return Quantile.of(largest(kept.stream().toArray()), 1 - TwoStep.secondSize(alpha));
    }
  }
}
