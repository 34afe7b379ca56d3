package kms.inference.profiling;

import java.util.BitSet;
import kms.critical.Layout;
import kms.critical.MomentConstraints;
import kms.critical.MomentPoint;
import kms.lp.Vectors;

/** What profiling is done on, and with which choices: docs/method.md, What is computed. */
public record Profile(MomentConstraints model, double level, double kappa) {
  /** Returns S(G + shifts) at a point, for each draw. */
  public double[] sums(MomentPoint point, double[] shifts) {
    Layout layout = model.layout();
    double[] sums = new double[model.moments().drawCount()];
    for (int row = 0; row < shifts.length; row++) {
      double[] g = point.reading().draws()[layout.momentOf(row)];
      double sign = layout.signOf(row);
      for (int b = 0; b < sums.length; b++) {
        double positive = Math.max(0, sign * g[b] + shifts[row]);
        sums[b] += positive > 0 ? positive * positive : 0;
      }
    }
    return sums;
  }

  /** Returns the rows that the hard rule discards at a point. */
  BitSet discardedAt(MomentPoint point) {
    return Vectors.where(
        point.rows().length,
        row -> !model.layout().isEqualityRow(row) && point.rows()[row] < -kappa);
  }
}
