package kms.search.steps;

import java.util.ArrayList;
import java.util.List;
import kms.lp.Vectors;

/** The smoothed slopes found so far. They only steer, so those of a nearby point will do. */
final class SlopeCache {
  /** Slopes serve within this many units, which is about the window that they average over. */
  private static final double REACH = 3;

  private static final int MOST = 256;

  private record Entry(double[] theta, double[][] jacobian) {}

  private final Forecast forecast;
  private final List<Entry> entries = new ArrayList<>();

  SlopeCache(Forecast forecast) {
    this.forecast = forecast;
  }

  /** Returns slopes for a point, computing them only if none was taken nearby. */
  double[][] near(double[] theta, Metric metric) {
    double least = REACH;
    Entry nearest = null;
    for (Entry entry : entries) {
      double distance = metric.distance(theta, entry.theta(), least);
      if (distance < least) {
        least = distance;
        nearest = entry;
      }
    }
    return nearest == null ? at(theta) : nearest.jacobian();
  }

  /** Returns the slopes at a point; a row whose slopes are undefined counts as level. */
  double[][] at(double[] theta) {
    double[][] jacobian = forecast.slopes(theta).clone();
    for (int j = 0; j < jacobian.length; j++) {
      jacobian[j] = Vectors.isFinite(jacobian[j]) ? jacobian[j] : new double[theta.length];
    }
    if (entries.size() == MOST) {
      entries.remove(0);
    }
    entries.add(new Entry(theta, jacobian));
    return jacobian;
  }
}
