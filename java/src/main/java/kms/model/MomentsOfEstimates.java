package kms.model;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.sample.DrawSkewness;
import kms.sample.FirstStage;
import kms.space.Polytope;
import org.hipparchus.util.MathArrays;

/**
 * Moments m(θ, γ) of estimates γ, whose errors are linearised: docs/sampling.md, Moments of
 * estimates.
 */
public final class MomentsOfEstimates implements Moments {
  private static final int BATCH = 32;

  /** What a span leaves unexplained may be this share of a moment's standard error. */
  private static final double UNEXPLAINED = 1e-7;

  /** Numbers that the examples' errors may hold: 64 MB. */
  private static final long CAPACITY = 1 << 23;

  private final VectorFunction moments;
  private final int count;
  private final FirstStage stage;
  private final double sampleSize;
  private final int drawCount;

  private final SharedSlopes differences;

  /** The estimates, and then points a standard error from them in unrelated directions. */
  private final List<double[]> probes = new ArrayList<>();

  private final Optional<SlopeSpan> span;

  /**
   * For each of the span's examples, a row for each moment: its slopes, and its errors if they fit.
   */
  private final List<double[][]> exampleSlopes;

  private final List<double[][]> exampleErrors;
  private final double[] standInSd;

  /**
   * Prepares a model, calling it at a few points of the space.
   *
   * @param moments takes θ followed by γ, and returns so many numbers
   */
  public MomentsOfEstimates(
      VectorFunction moments,
      int count,
      FirstStage stage,
      double sampleSize,
      int drawCount,
      Polytope space) {
    this.moments = moments;
    this.count = count;
    this.stage = stage;
    this.sampleSize = sampleSize;
    this.drawCount = drawCount;
    differences = new SharedSlopes(thetas -> Moments.ratiosAt(this, thetas), space);
    int axes = stage.axes().size();
    double[][] points = Probes.scattered(space, 1, Math.min(2 * space.dimension() + 4, 2 * axes));
    SplittableRandom random = new SplittableRandom(0);
    probes.add(stage.estimate());
    for (int i = 0; i <= points.length; i++) {
      double[] probe = stage.estimate().clone();
      stage
          .axes()
          .forEach(axis -> Vectors.addTo(probe, random.nextGaussian() / Math.sqrt(axes), axis));
      probes.add(probe);
    }
    span =
        SlopeSpan.of(points, count, theta -> response(values(probes, theta), 0, probes.size() - 1));
    exampleSlopes =
        span.stream().flatMap(known -> known.examples().stream()).map(this::slopesAt).toList();
    boolean worthwhile =
        exampleSlopes.size() < axes && (long) exampleSlopes.size() * count * drawCount <= CAPACITY;
    exampleErrors = worthwhile ? exampleSlopes.stream().map(this::errors).toList() : List.of();
    standInSd = new double[count];
    Arrays.fill(standInSd, 1);
    Reading[] central = read(Need.VALUES, Probes.central(space));
    boolean anyExact = IntStream.range(0, count).anyMatch(central[0]::isExact);
    double[] others =
        anyExact ? Probes.standInSd(central, space, Math.sqrt(sampleSize)) : standInSd;
    Arrays.setAll(
        standInSd,
        j -> central[0].isExact(j) || !(central[0].sd()[j] > 0) ? others[j] : central[0].sd()[j]);
  }

  /** Returns the moments at each θ, for each γ in turn. */
  private double[][] values(List<double[]> gammas, double[]... thetas) {
    return moments.values(
        Arrays.stream(thetas)
            .flatMap(theta -> gammas.stream().map(gamma -> MathArrays.concatenate(theta, gamma)))
            .toArray(double[][]::new));
  }

  private static double[] response(double[][] values, int from, int probes) {
    return MathArrays.concatenate(
        IntStream.rangeClosed(1, probes)
            .mapToObj(i -> Vectors.plus(values[from + i], -1, values[from]))
            .toArray(double[][]::new));
  }

  private double[][] slopesAt(double[] theta) {
    double[][] byAxis = stage.slopesAtOnce(gammas -> values(gammas, theta));
    return byAxis.length == 0 ? new double[count][0] : Vectors.transpose(byAxis);
  }

  private double[][] errors(double[][] slopes) {
    return Arrays.stream(slopes).map(row -> stage.errors(row, drawCount)).toArray(double[][]::new);
  }

  private double[][] combination(double[] coefficients, List<double[][]> examples) {
    double[][] out = new double[count][examples.get(0)[0].length];
    for (int j = 0; j < count; j++) {
      for (int i = 0; i < coefficients.length; i++) {
        Vectors.addTo(out[j], coefficients[i], examples.get(i)[j]);
      }
    }
    return out;
  }

  @Override
  public double sampleSize() {
    return sampleSize;
  }

  @Override
  public int drawCount() {
    return drawCount;
  }

  @Override
  public boolean isSeparable() {
    return false;
  }

  @Override
  public int batchSize() {
    return BATCH;
  }

  @Override
  public int slopeCalls() {
    return differences.calls();
  }

  @Override
  public Reading[] read(Need need, double[]... thetas) {
    int used = span.map(SlopeSpan::probes).orElse(0);
    double[][] values = values(probes.subList(0, used + 1), thetas);
    Reading[] out = new Reading[thetas.length];
    Arrays.setAll(
        out,
        i -> new At(thetas[i], values[i * (used + 1)], response(values, i * (used + 1), used)));
    return out;
  }

  private final class At implements Reading {
    private final double[] theta;
    private final double[] means;
    private final double[] standardErrors = new double[count];
    private final double[] sd = new double[count];
    private final double[] ratios = new double[count];
    private Optional<double[]> coefficients;
    private double[][] byEstimates;

    private double[][] draws;

    At(double[] theta, double[] means, double[] response) {
      this.theta = theta;
      this.means = means;

      coefficients = span.map(known -> known.reduce(response));
      coefficients.ifPresent(found -> measure(combination(found, exampleSlopes)));
      if (coefficients.isEmpty() || !isNegligible(response)) {
        coefficients = Optional.empty();
        measure(Vectors.isFinite(means) ? slopesAt(theta) : new double[count][stage.axes().size()]);
      }
    }

    private void measure(double[][] found) {
      byEstimates = found;
      for (int j = 0; j < count; j++) {
        double unit = Vectors.isFinite(found[j]) ? Vectors.maxAbs(found[j]) : Double.NaN;
        double[] scaled = Vectors.times(1 / unit, found[j]);
        standardErrors[j] =
            unit <= Tolerance.LAST_DIGITS * Math.abs(means[j])
                ? 0
                : unit * Math.sqrt(stage.covariance(scaled, scaled));
        sd[j] = isExact(j) ? standInSd[j] : Math.sqrt(sampleSize) * standardErrors[j];
        ratios[j] = means[j] / sd[j];
      }
    }

    private boolean isNegligible(double[] rest) {
      return IntStream.range(0, rest.length)
          .allMatch(
              i ->
                  Math.abs(rest[i])
                      <= UNEXPLAINED * standardErrors[i % count]
                          + Tolerance.LAST_DIGITS * Math.abs(means[i % count]));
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
      return sd;
    }

    @Override
    public double[][] slopes() {
      return differences.at(theta(), ratios).exact();
    }

    @Override
    public double[][] roughSlopes() {
      return differences.at(theta(), ratios).rough();
    }

    @Override
    public boolean isExact(int moment) {
      return standardErrors[moment] == 0;
    }

    private double[] standardised(double[] row, int j) {
      return Vectors.times(isExact(j) ? 0 : 1 / standardErrors[j], row);
    }

    @Override
    public double[][] draws() {
      if (draws == null) {
        double[][] errors =
            coefficients
                .filter(found -> !exampleErrors.isEmpty())
                .map(found -> combination(found, exampleErrors))
                .orElseGet(() -> errors(byEstimates));
        Arrays.setAll(errors, j -> standardised(errors[j], j));
        draws = errors;
      }
      return draws;
    }

    @Override
    public double[] draw(int b) {
      return IntStream.range(0, count)
          .mapToDouble(j -> isExact(j) ? 0 : stage.error(byEstimates[j], b) / standardErrors[j])
          .toArray();
    }

    @Override
    public double[][] covariance() {
      List<double[]> rows =
          IntStream.range(0, count).mapToObj(j -> standardised(byEstimates[j], j)).toList();
      return rows.stream()
          .map(x -> rows.stream().mapToDouble(y -> stage.covariance(x, y)).toArray())
          .toArray(double[][]::new);
    }

    @Override
    public double[] skewness() {
      return stage.isNormal() ? new double[count] : DrawSkewness.of(draws()).significant();
    }
  }
}
