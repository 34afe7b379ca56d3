package kms.inference.selection;

import java.lang.ref.WeakReference;
import java.util.BitSet;
import kms.critical.MomentPoint;
import kms.critical.Quantile;
import kms.inference.pointwise.PointTest;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.Point;

/** A test whose critical value follows from the rows that reach thresholds of its own. */
public interface SelectingTest extends PointTest {
  /** Returns the critical values at a defined point. */
  CriticalValues at(MomentPoint point);

  @Override
  default Bound bound(double level) {
    return new Bound() {
      private WeakReference<Point> latest = new WeakReference<>(null);
      private CriticalValues values;

      @Override
      public Level at(Point point, BitSet held) {
        CriticalValues here = valuesAt(point);
        double[] thresholds = thresholds(point, here, 1 - level);
        BitSet kept = reached(point, thresholds);
        kept.or(held);
        Quantile quantile = critical(here, kept, 1 - level);
        return new Level(
            origin() + quantile.value(),
            new double[point.theta().length],
            quantile.noise(),
            thresholds);
      }

      @Override
      public double supposing(Point point, BitSet reached) {
        return origin() + critical(valuesAt(point), reached, 1 - level).value();
      }

      /** Many selections are tried at one point, which share the work on its draws. */
      private CriticalValues valuesAt(Point point) {
        if (!point.equals(latest.get())) {
          values = SelectingTest.this.at((MomentPoint) point);
          latest = new WeakReference<>(point);
        }
        return values;
      }
    };
  }

  @Override
  default double pValue(Point point) {
    CriticalValues values = at((MomentPoint) point);
    double statistic = point.excess(origin());
    // Below this a normal tail is lost to rounding.
    return PointTest.leastRejecting(
        1e-280,
        alpha ->
            statistic
                > critical(values, reached(point, thresholds(point, values, alpha)), alpha)
                    .value());
  }

  private static double[] thresholds(Point point, CriticalValues values, double alpha) {
    double[] all = values.thresholds(alpha);
    return Vectors.of(all.length, j -> point.isExact(j) ? Double.POSITIVE_INFINITY : all[j]);
  }

  private static BitSet reached(Point point, double[] thresholds) {
    return Vectors.where(thresholds.length, j -> point.rows()[j] >= thresholds[j]);
  }

  private static Quantile critical(CriticalValues values, BitSet kept, double alpha) {
    return kept.isEmpty() ? new Quantile(0, 0) : values.given(kept, alpha);
  }
}
