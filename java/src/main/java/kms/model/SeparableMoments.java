package kms.model;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.sample.Influence;
import kms.space.Polytope;

/** Moments f(W) + g(θ): the data enter once, through their {@link Estimates}. */
public final class SeparableMoments implements Moments {
  private static final int BATCH = 512;

  private final Estimates estimates;
  private final VectorFunction g;
  private final BitSet dropped;
  private final Polytope space;
  private final SharedSlopes differences;
  private final Dispersion dispersion;
  private final double[] inverseSd;
  private final double[][] draws;
  private final Optional<double[][]> covariance;
  private final AtomicReference<double[][]> resampledSd = new AtomicReference<>();

  /**
   * Joins estimates of E f to g, which is differentiated numerically inside the box unless it is a
   * {@link SmoothFunction}. Dropped moments read as 0.
   */
  public SeparableMoments(Estimates estimates, VectorFunction g, BitSet dropped, Polytope space) {
    this(estimates, g, dropped, space, Dispersion.ofDraws(estimates.errors()[0].length));
  }

  /** Does the same, with more about the estimates' noise. */
  public SeparableMoments(
      Estimates estimates,
      VectorFunction g,
      BitSet dropped,
      Polytope space,
      Dispersion dispersion) {
    this(estimates, g, dropped, space, dispersion, standInSd(estimates, g, dropped, space));
  }

  private SeparableMoments(
      Estimates estimates,
      VectorFunction g,
      BitSet dropped,
      Polytope space,
      Dispersion dispersion,
      IntToDoubleFunction standInSd) {
    this.estimates = estimates;
    this.g = g;
    this.dropped = dropped;
    this.space = space;
    differences = new SharedSlopes(this::ratios, space);
    this.dispersion = dispersion;
    double[] sd = estimates.sd();
    double root = Math.sqrt(estimates.sampleSize());
    IntToDoubleFunction scale = j -> sd[j] > 0 ? root * (1 / sd[j]) : 0;
    inverseSd =
        IntStream.range(0, sd.length)
            .mapToDouble(j -> 1 / (sd[j] > 0 ? sd[j] : standInSd.applyAsDouble(j)))
            .toArray();
    draws = new double[sd.length][];
    Arrays.setAll(draws, j -> Vectors.times(scale.applyAsDouble(j), estimates.errors()[j]));
    covariance = dispersion.covariance().map(given -> Dispersion.scaled(given, scale));
  }

  private static IntToDoubleFunction standInSd(
      Estimates estimates, VectorFunction g, BitSet dropped, Polytope space) {
    if (IntStream.range(0, estimates.sd().length)
        .allMatch(j -> estimates.sd()[j] > 0 || dropped.get(j))) {
      return j -> 1;
    }
    Moments unscaled =
        new SeparableMoments(estimates, g, dropped, space, Dispersion.ofDraws(0), j -> 1);
    double[] sd =
        Probes.standInSd(
            unscaled.read(Need.SLOPES, Probes.central(space)),
            space,
            Math.sqrt(estimates.sampleSize()));
    return j -> sd[j];
  }

  @Override
  public double sampleSize() {
    return estimates.sampleSize();
  }

  @Override
  public int drawCount() {
    return dispersion.drawCount();
  }

  @Override
  public boolean isSeparable() {
    return true;
  }

  @Override
  public boolean isDeclaredLinear() {
    return g instanceof LinearFunction;
  }

  @Override
  public int batchSize() {
    return BATCH;
  }

  @Override
  public int slopeCalls() {
    return g instanceof SmoothFunction ? 1 : differences.calls();
  }

  @Override
  public double callCost() {
    return g.callCost();
  }

  @Override
  public Reading[] read(Need need, double[]... thetas) {
    Reading[] out = new Reading[thetas.length];
    if (g instanceof SmoothFunction smooth && need != Need.VALUES) {
      Linearization[] at = smooth.linearize(thetas);
      Arrays.setAll(out, i -> new At(thetas[i], ratios(at[i].value()), slopes(at[i].jacobian())));
    } else {
      double[][] values = g.values(thetas, most -> differences.likely(need, thetas[0], most));
      double[][] ratios = Vectors.matrix(values.length, i -> ratios(values[i]));
      double[][][] slopes =
          need == Need.SLOPES
              ? new FiniteDifferences(this::ratios, space).jacobians(thetas, ratios)
              : new double[out.length][][];
      Arrays.setAll(out, i -> new At(thetas[i], ratios[i], slopes[i]));
    }
    return out;
  }

  private double[][] ratios(double[][] thetas) {
    return Arrays.stream(g.values(thetas)).map(this::ratios).toArray(double[][]::new);
  }

  private double[] ratios(double[] values) {
    double[] out = new double[values.length];
    for (int j = 0; j < out.length; j++) {
      out[j] = dropped.get(j) ? 0 : (estimates.means()[j] + values[j]) * inverseSd[j];
    }
    return out;
  }

  private double[][] slopes(double[][] jacobian) {
    double[][] out = new double[jacobian.length][];
    for (int j = 0; j < out.length; j++) {
      out[j] =
          dropped.get(j)
              ? new double[jacobian[j].length]
              : Vectors.times(inverseSd[j], jacobian[j]);
    }
    return out;
  }

  private final class At implements Reading {
    private final double[] theta;
    private final double[] ratios;
    private double[][] slopes;

    At(double[] theta, double[] ratios, double[][] slopes) {
      this.theta = theta;
      this.ratios = ratios;
      this.slopes = slopes;
    }

    @Override
    public double[] theta() {
      return theta;
    }

    @Override
    public double[] ratios() {
      return ratios;
    }

    @Override
    public double[] sd() {
      return Arrays.stream(inverseSd).map(inverse -> 1 / inverse).toArray();
    }

    @Override
    public double[][] slopes() {
      if (slopes == null) {
        slopes =
            g instanceof SmoothFunction
                ? read(Need.SLOPES, theta)[0].slopes()
                : differences.at(theta, ratios).exact();
      }
      return slopes;
    }

    @Override
    public double[][] roughSlopes() {
      return g instanceof SmoothFunction ? slopes() : differences.at(theta, ratios).rough();
    }

    @Override
    public boolean isExact(int moment) {
      return estimates.sd()[moment] == 0 && !dropped.get(moment);
    }

    @Override
    public double[][] draws() {
      return draws;
    }

    @Override
    public double[][] covariance() {
      return covariance.orElseGet(Reading.super::covariance);
    }

    @Override
    public double[][] resampledSd() {
      synchronized (resampledSd) {
        return resampledSd.updateAndGet(
            known -> known == null ? Reading.super.resampledSd() : known);
      }
    }

    @Override
    public Optional<Influence> influence() {
      return dispersion.influence();
    }

    @Override
    public double[] skewness() {
      return dispersion.skewness().orElseGet(Reading.super::skewness);
    }

    @Override
    public double[] draw(int b) {
      return Arrays.stream(draws).mapToDouble(row -> row[b]).toArray();
    }
  }
}
