package kms.sample;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.lp.Vectors;
import kms.tasks.Tasks;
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
  private final double[] bias;
  private final boolean normal;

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
    bias =
        coordinates.stream().mapToDouble(x -> Arrays.stream(x).average().orElseThrow()).toArray();
    normal = false;
  }

  /** Takes γ with its covariance, whose factors are the axes, and makes normal draws. */
  public FirstStage(
      double[] estimate, double[][] covariance, int draws, SplittableRandom random, Tasks tasks) {
    this.estimate = estimate;
    for (double[] axis : Cholesky.ofCorrelations(covariance, tasks)) {
      Arrays.setAll(axis, k -> axis[k] * Math.sqrt(covariance[k][k]));
      axes.add(axis);
      coordinates.add(new double[draws]);
    }
    for (int b = 0; b < draws; b++) {
      tasks.check();
      for (double[] along : coordinates) {
        along[b] = random.nextGaussian();
      }
    }
    bias = new double[axes.size()];
    normal = true;
  }

  /** Returns whether the draws were made from a covariance. */
  public boolean isNormal() {
    return normal;
  }

  /** Returns the change in γ for one standard error along each axis. */
  public List<double[]> axes() {
    return axes;
  }

  /** Returns a mean's errors, given its slope along each axis. */
  public double[] errors(double[] slopes, int draws) {
    double[] out = new double[draws];
    for (int r = 0; r < slopes.length; r++) {
      if (slopes[r] != 0) {
        Vectors.addTo(out, slopes[r], coordinates.get(r));
      }
    }
    return out;
  }

  /** Returns one of {@link #errors}. */
  public double error(double[] slopes, int b) {
    return IntStream.range(0, slopes.length)
        .mapToDouble(r -> slopes[r] * coordinates.get(r)[b])
        .sum();
  }

  /** Returns the covariance of two means' errors, given their slopes along each axis. */
  public double covariance(double[] x, double[] y) {
    return Vectors.dot(x, y) - Vectors.dot(x, bias) * Vectors.dot(y, bias);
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
    return slopesAtOnce(gammas -> gammas.stream().map(means).toArray(double[][]::new));
  }

  /** Does the same with a function that takes several γ in one call. */
  public double[][] slopesAtOnce(Function<List<double[]>, double[][]> means) {
    double[][] out = new double[axes.size()][];
    int[] open = IntStream.range(0, out.length).toArray();
    for (int i = 0; i <= MOST_SHORTENINGS && open.length > 0; i++) {
      double step = Math.pow(SHORTENING, -i);
      double[][] values =
          means.apply(
              Arrays.stream(open)
                  .mapToObj(axes::get)
                  .flatMap(
                      axis ->
                          Stream.of(
                              Vectors.plus(estimate, step, axis),
                              Vectors.plus(estimate, -step, axis)))
                  .toList());
      for (int k = 0; k < open.length; k++) {
        out[open[k]] =
            Vectors.times(0.5 / step, Vectors.plus(values[2 * k], -1, values[2 * k + 1]));
      }
      open = Arrays.stream(open).filter(r -> !Vectors.isFinite(out[r])).toArray();
    }
    return out;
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
}
