package kms.inference.sensitivity;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import kms.critical.Calibration;
import kms.critical.Layout;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.lp.Vectors;
import kms.search.Objective;
import kms.search.local.Effort;
import kms.space.Polytope;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;

/**
 * Scales ρ so that a unit of each parameter moves the studentised moments by about one, beyond what
 * the other parameters can undo, as the default presumes. The scale is one number for the whole
 * confidence set: a slope at a single point may vanish, and calibration would then reach far beyond
 * where its linearisation holds.
 */
public final class AutomaticRho {
  /** A slope or a multiplier below this share of the steepest is rounding, or as good as none. */
  static final double SLIGHT = 1e-3;

  /** Only a median of slopes is wanted of the points, so a few steps towards each will do. */
  private static final Effort ROUGHLY = Effort.of(4, 0.1, 4);

  /** The paper's ρ, that scaled to the units, and that widened for collinear slopes. */
  public enum Rule {
    PAPER,
    UNITS,
    AUTO
  }

  private AutomaticRho() {}

  /** Returns ρ for each parameter. It depends on the data alone, not on the targets or the seed. */
  public static double[] of(Model model, double kappa, Rule rule) {
    List<double[]> ends =
        model.reaches(
            model.roughFit(Model.USUAL_LEVEL),
            Objective.axes(model.space()),
            Model.USUAL_LEVEL,
            ROUGHLY);
    List<double[][]> slopes =
        model
            .workers()
            .map(ends.size(), i -> selected(model.at(ends.get(i)), model.layout(), kappa));
    Polytope space = model.space();
    double[] sizes = Vectors.of(space.dimension(), k -> usualSize(slopes, k));
    double[] inflation =
        rule == Rule.AUTO ? inflation(slopes, sizes) : Vectors.of(sizes.length, k -> 1);
    double root = Math.sqrt(model.moments().sampleSize());
    double plain = Calibration.defaultRho(model.layout().moments(), space.dimension());
    // A parameter that moves no moment may cross its whole range.
    return Vectors.of(
        sizes.length, k -> root * Math.min(space.width(k), plain * inflation[k] / sizes[k]));
  }

  /** Returns the slopes of the moments that selection would keep. */
  private static double[][] selected(MomentPoint point, Layout layout, double kappa) {
    return IntStream.range(0, point.rows().length)
        .filter(row -> layout.signOf(row) > 0 && !point.isExact(row))
        .filter(row -> layout.isEqualityRow(row) || point.rows()[row] >= -kappa)
        .mapToObj(row -> point.jacobian()[row])
        .filter(Vectors::isFinite)
        .toArray(double[][]::new);
  }

  /**
   * Returns the Euclidean length of each parameter's slopes in all the moments. Unlike their
   * largest, it stays the same when a moment is divided into cells.
   */
  public static double[] slopeSizes(MomentPoint point, Layout layout) {
    double[][] rows = selected(point, layout, Double.MAX_VALUE);
    return Vectors.of(point.theta().length, k -> length(rows, k));
  }

  private static double length(double[][] rows, int k) {
    return Arrays.stream(rows).mapToDouble(row -> row[k]).reduce(0, Math::hypot);
  }

  /** Returns the median of that length over the points, among those where it is not slight. */
  private static double usualSize(List<double[][]> slopes, int k) {
    double[] lengths = slopes.stream().mapToDouble(rows -> length(rows, k)).toArray();
    double least = SLIGHT * Vectors.max(lengths);
    double[] usual = Arrays.stream(lengths).filter(length -> length > least).sorted().toArray();
    return usual.length == 0 ? 0 : (usual[usual.length / 2] + usual[(usual.length - 1) / 2]) / 2;
  }

  /**
   * Returns how many times farther each parameter must go when the others make up for it: the root
   * of its variance inflation factor. The points' slopes are pooled, so slopes that change over the
   * set cannot be nearly collinear, and the box grows only as far as the moments are linear.
   */
  private static double[] inflation(List<double[][]> slopes, double[] sizes) {
    int d = sizes.length;
    double[][] pooled = new double[d][d];
    for (double[][] rows : slopes) {
      for (double[] row : rows) {
        double[] scaled = Vectors.of(d, k -> sizes[k] > 0 ? row[k] / sizes[k] : 0);
        for (int k = 0; k < d; k++) {
          Vectors.addTo(pooled[k], scaled[k], scaled);
        }
      }
    }
    double[] lengths = Vectors.of(d, k -> pooled[k][k] > 0 ? Math.sqrt(pooled[k][k]) : 1);
    double[][] cosines =
        Vectors.matrix(
            d,
            k ->
                Vectors.of(
                    d, i -> i == k ? 1 + SLIGHT * SLIGHT : pooled[k][i] / lengths[k] / lengths[i]));
    RealMatrix inverse = MatrixUtils.inverse(MatrixUtils.createRealMatrix(cosines));
    return Vectors.of(d, k -> Math.sqrt(inverse.getEntry(k, k)));
  }
}
