package kms.sample;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import kms.lp.Vectors;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.SingularValueDecomposition;

/**
 * An estimate γ that the moments depend on, with its bootstrap errors. Their effect is linearised
 * along the errors' principal axes, a standard error to each side: a small step would find no slope
 * in a moment that is a step function of γ.
 */
public final class FirstStage {
  /** An axis shorter than this share of the longest is rounding, or a redundant coefficient. */
  private static final double NEGLIGIBLE = 1e-9;

  /** A step that leaves the moments' domain is shortened by this factor, so many times. */
  private static final double SHORTENING = 8;

  private static final int MOST_SHORTENINGS = 4;

  /** What is left of a σ below this share means that the first stage cancels the rows' noise. */
  private static final double CANCELLED = 1e-8;

  private final double[] estimate;
  private final List<double[]> axes = new ArrayList<>();
  private final List<double[]> coordinates = new ArrayList<>();
  private final List<double[]> jackknife = new ArrayList<>();

  /** Takes γ, and each resample's less the sample's with a row for each component. */
  public FirstStage(double[] estimate, double[][] errors) {
    this(estimate, errors, new double[0][]);
  }

  /** Also takes how much each component falls when each unit is left out, or nothing if unknown. */
  public FirstStage(double[] estimate, double[][] errors, double[][] falls) {
    this.estimate = estimate;
    double[] lengths =
        Arrays.stream(errors).mapToDouble(e -> Sums.distance(e, 0, e.length, 0)).toArray();
    double[][] scaled = new double[errors.length][];
    Arrays.setAll(scaled, k -> Vectors.times(lengths[k] > 0 ? 1 / lengths[k] : 0, errors[k]));
    SingularValueDecomposition svd =
        new SingularValueDecomposition(MatrixUtils.createRealMatrix(scaled));
    double[] sizes = svd.getSingularValues();
    double root = Math.sqrt(errors[0].length);
    for (int r = 0; r < sizes.length && sizes[r] > NEGLIGIBLE * sizes[0]; r++) {
      double[] axis = Vectors.times(sizes[r] / root, svd.getU().getColumn(r));
      if (falls.length > 0) {
        double[] along = new double[falls[0].length];
        for (int k = 0; k < falls.length; k++) {
          double weight = svd.getU().getEntry(k, r) * root / sizes[r];
          Vectors.addTo(along, lengths[k] > 0 ? weight / lengths[k] : 0, falls[k]);
        }
        jackknife.add(along);
      }
      Arrays.setAll(axis, k -> axis[k] * lengths[k]);
      axes.add(axis);
      coordinates.add(Vectors.times(root, svd.getV().getColumn(r)));
    }
  }

  public double[] estimate() {
    return estimate;
  }

  /** Returns how far γ falls along each axis when each unit is left out, if that is known. */
  Optional<double[][]> jackknife() {
    return Optional.of(jackknife.toArray(double[][]::new)).filter(falls -> falls.length > 0);
  }

  /** Returns the means' slopes along each axis, given the means as a function of γ. */
  public double[][] slopes(UnaryOperator<double[]> means) {
    return axes.stream().map(axis -> slopesAlong(means, axis)).toArray(double[][]::new);
  }

  /**
   * Adds the first stage's part to the moments' bootstrap errors, and returns their new summaries.
   */
  public Summary[] addTo(double[][] errors, Summary[] own, double[][] slopes, double sampleSize) {
    for (int j = 0; j < errors.length; j++) {
      if (own[j].sd() == 0) {
        Arrays.fill(errors[j], 0); // a constant's errors are only rounding
      }
    }
    for (int r = 0; r < axes.size(); r++) {

      for (int j = 0; j < errors.length; j++) {
        Vectors.addTo(errors[j], slopes[r][j], coordinates.get(r));
      }
    }
    Summary[] out = new Summary[own.length];
    for (int j = 0; j < out.length; j++) {
      Summary joint = Summary.ofErrors(own[j].mean(), errors[j], sampleSize);
      out[j] = joint.sd() < CANCELLED * own[j].sd() ? new Summary(joint.mean(), 0) : joint;
    }
    return out;
  }

  private double[] slopesAlong(UnaryOperator<double[]> means, double[] axis) {
    for (int i = 0; ; i++) {
      double step = Math.pow(SHORTENING, -i);
      double[] rise =
          Vectors.plus(
              means.apply(Vectors.plus(estimate, step, axis)),
              -1,
              means.apply(Vectors.plus(estimate, -step, axis)));
      if (Vectors.isFinite(rise) || i == MOST_SHORTENINGS) {
        return Vectors.times(0.5 / step, rise);
      }
    }
  }
}
