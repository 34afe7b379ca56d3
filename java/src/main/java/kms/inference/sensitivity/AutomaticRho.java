package kms.inference.sensitivity;

import java.util.Arrays;
import java.util.List;
import kms.critical.Calibration;
import kms.critical.Layout;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.lp.Vectors;
import kms.search.Objective;
import kms.search.local.Effort;
import kms.space.Polytope;

/**
 * Scales ρ so that a unit of each parameter moves the studentised moments by about one, as the
 * default presumes. The scale is one number for the whole confidence set: a slope at a single point
 * may vanish, and calibration would then reach far beyond where its linearisation holds.
 */
public final class AutomaticRho {
  /** A slope or a multiplier below this share of the steepest is rounding, or as good as none. */
  static final double SLIGHT = 1e-3;

  /** Only a median of slopes is wanted of the points, so a few steps towards each will do. */
  private static final Effort ROUGHLY = Effort.of(4, 0.1, 4);

  private AutomaticRho() {}

  /** Returns ρ for each parameter. It depends on the data alone, not on the targets or the seed. */
  public static double[] of(Model model, double kappa) {
    List<double[]> ends =
        model.reaches(
            model.roughFit(Model.USUAL_LEVEL),
            Objective.axes(model.space()),
            Model.USUAL_LEVEL,
            ROUGHLY);
    return from(
        model
            .workers()
            .map(ends.size(), i -> slopeSizes(model.at(ends.get(i)), model.layout(), kappa)),
        model);
  }

  /**
   * Returns the Euclidean length of each parameter's slopes in the moments that selection would
   * keep. Unlike their largest, it stays the same when a moment is divided into cells.
   */
  public static double[] slopeSizes(MomentPoint point, Layout layout, double kappa) {
    double[] sizes = new double[point.theta().length];
    for (int row = 0; row < point.rows().length && layout.signOf(row) > 0; row++) {
      double[] slopes = point.jacobian()[row];
      boolean selected = layout.isEqualityRow(row) || point.rows()[row] >= -kappa;
      if (selected && !point.isExact(row) && Vectors.isFinite(slopes)) {
        Arrays.setAll(sizes, k -> Math.hypot(sizes[k], slopes[k]));
      }
    }
    return sizes;
  }

  /** Returns ρ for each parameter, given {@link #slopeSizes} at points around the set. */
  private static double[] from(List<double[]> sizes, Model model) {
    Polytope space = model.space();
    double root = Math.sqrt(model.moments().sampleSize());
    double plain = Calibration.defaultRho(model.layout().moments(), space.dimension());
    double[] rho = new double[space.dimension()];
    for (int k = 0; k < rho.length; k++) {
      int parameter = k;
      double[] slopes = sizes.stream().mapToDouble(at -> at[parameter]).toArray();
      double least = SLIGHT * Vectors.max(slopes);
      double[] usual = Arrays.stream(slopes).filter(slope -> slope > least).sorted().toArray();
      double median =
          usual.length == 0 ? 0 : (usual[usual.length / 2] + usual[(usual.length - 1) / 2]) / 2;
      // A parameter that moves no moment may cross its whole range.
      rho[k] = root * Math.min(space.width(k), plain / median);
    }
    return rho;
  }
}
