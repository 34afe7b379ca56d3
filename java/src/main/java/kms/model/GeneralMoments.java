package kms.model;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import kms.lp.Vectors;
import kms.sample.FirstStage;
import kms.sample.Influence;
import kms.sample.RepeatedBootstrap;
import kms.sample.Sample;
import kms.sample.Summary;
import kms.sample.Terms;
import kms.space.Polytope;

/** Moments that are not separable: σ, D and G are found again at each θ from the same resamples. */
public final class GeneralMoments implements Moments {
  /** A matrix of so many numbers takes several milliseconds, and counts as one call. */
  private static final double CALL = 400_000;

  /**
   * A model and its data.
   *
   * @param matrix takes θ, followed by the first stage's γ if there is one
   * @param columns the matrix's own, before any instruments
   * @param gradient the Jacobian of m̄ / σ, in place of finite differences
   * @param givenSd a σ for every θ, in place of the moments' own
   */
  public record Parts(
      MomentMatrix matrix,
      int columns,
      Sample sample,
      Optional<FirstStage> firstStage,
      Optional<Function<double[], double[][]>> gradient,
      Optional<double[]> givenSd,
      Polytope space) {
    private double[] argument(double[] theta) {
      return firstStage.map(stage -> join(theta, stage.estimate())).orElse(theta);
    }

    private double[][] arguments(double[][] thetas) {
      return Vectors.matrix(thetas.length, i -> argument(thetas[i]));
    }
  }

  private final Parts parts;
  private final Sample sample;
  private final SharedSlopes differences;
  private final RecentPoints<RowsOnDemand> recentDraws = new RecentPoints<>();
  private final RecentPoints<RowsOnDemand> recentSd = new RecentPoints<>();
  private final RecentPoints<RowsOnDemand> recentBoth = new RecentPoints<>();
  private final RepeatedBootstrap bootstrap;
  private final IntToDoubleFunction standInSd;

  /** Prepares a model, calling it at a few points of the space. */
  public GeneralMoments(Parts parts) {
    this(parts, learnBootstrap(parts));
  }

  /** Prepares a model that will be read at one θ, so that learning its columns' form cannot pay. */
  public static GeneralMoments forOnePoint(Parts parts) {
    return new GeneralMoments(
        parts, new RepeatedBootstrap(parts.sample(), parts.columns(), List.of()));
  }

  private GeneralMoments(Parts parts, RepeatedBootstrap bootstrap) {
    this(parts, bootstrap, new GeneralMoments(parts, bootstrap, j -> 1).scaleConstantColumns());
  }

  private GeneralMoments(Parts parts, RepeatedBootstrap bootstrap, IntToDoubleFunction standInSd) {
    this.parts = parts;
    this.bootstrap = bootstrap;
    this.standInSd = standInSd;
    sample = parts.sample();
    differences = new SharedSlopes(thetas -> Moments.ratiosAt(this, thetas), parts.space());
  }

  /** A column that is linear in θ needs d + 1 examples, and one more shows that it is. */
  private static RepeatedBootstrap learnBootstrap(Parts parts) {
    List<Supplier<double[]>> examples = new ArrayList<>();
    for (double[] theta : Probes.scattered(parts.space(), 1, parts.space().dimension() + 2)) {
      examples.add(() -> parts.matrix().at(parts.argument(theta)));
    }
    return new RepeatedBootstrap(parts.sample(), parts.columns(), examples);
  }

  private IntToDoubleFunction scaleConstantColumns() {
    Reading[] probe = read(Need.VALUES, Probes.central(parts.space())[0]);
    double[] sd = ((At) probe[0]).sd;
    if (Arrays.stream(sd).allMatch(x -> x != 0)) {
      return j -> sd[j] > 0 ? sd[j] : 1;
    }
    double[] others = Probes.standInSd(probe, parts.space(), Math.sqrt(sampleSize()));
    return j -> sd[j] > 0 ? sd[j] : others[j];
  }

  private static double[] join(double[] theta, double[] gamma) {
    return DoubleStream.concat(Arrays.stream(theta), Arrays.stream(gamma)).toArray();
  }

  @Override
  public double sampleSize() {
    return sample.units().observed();
  }

  @Override
  public int drawCount() {
    return sample.drawCount();
  }

  @Override
  public boolean isSeparable() {
    return false;
  }

  @Override
  public int batchSize() {
    return parts.matrix().batchSize();
  }

  @Override
  public int slopeCalls() {
    return parts.gradient().isPresent() ? 1 : differences.calls();
  }

  @Override
  public double callCost() {
    return Math.max(1, (double) sample.units().rows() * parts.columns() / CALL);
  }

  @Override
  public Reading[] read(Need need, double[]... thetas) {
    Need ahead = parts.gradient().isPresent() ? Need.VALUES : need;
    double[][] values =
        parts
            .matrix()
            .atEach(
                parts.arguments(thetas),
                most -> parts.arguments(differences.likely(ahead, thetas[0], most)));
    Reading[] out = new Reading[thetas.length];
    Arrays.setAll(out, i -> new At(thetas[i], values[i]));
    return out;
  }

  private double[] means(double[] theta, double[] gamma) {
    return Arrays.stream(sample.summarize(parts.matrix().at(join(theta, gamma))))
        .mapToDouble(Summary::mean)
        .toArray();
  }

  private final class At implements Reading {
    private final double[] theta;
    private final double[] values;
    private final Summary[] own;
    private final double[] sd;
    private final double[] divisors;
    private final double[] ratios;

    private double[][] errors;
    private double[][] stageSlopes;
    private double[] excess;
    private double[][] slopes;
    private double[][] draws;

    At(double[] theta, double[] values) {
      this.theta = theta;
      this.values = values;
      own = sample.summarize(values);
      Summary[] summaries = own;
      if (parts.firstStage().isPresent() && Vectors.isFinite(values)) {
        errors = bootstrap.errors(values, own, Vectors.where(own.length, j -> true));
        FirstStage stage = parts.firstStage().get();
        stageSlopes = stage.slopes(gamma -> means(theta, gamma));
        Summary[] joint = stage.addTo(errors, own, stageSlopes, sampleSize());
        summaries = new Summary[joint.length];
        Arrays.setAll(summaries, j -> new Summary(joint[j].mean(), joint[j].sd() / excess(j)));
      }
      Summary[] whole = summaries;
      sd = parts.givenSd().orElse(Vectors.of(whole.length, j -> whole[j].sd()));
      ratios = new double[sd.length];
      divisors = new double[sd.length];
      for (int j = 0; j < sd.length; j++) {
        divisors[j] = sd[j] > 0 ? sd[j] : standInSd.applyAsDouble(j);
        ratios[j] = Double.isFinite(sd[j]) ? own[j].mean() / divisors[j] : Double.NaN;
      }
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
      return divisors;
    }

    @Override
    public double[][] slopes() {
      return givenSlopes().orElseGet(() -> differences.at(theta, ratios).exact());
    }

    @Override
    public double[][] roughSlopes() {
      return givenSlopes().orElseGet(() -> differences.at(theta, ratios).rough());
    }

    private Optional<double[][]> givenSlopes() {
      // The user's gradient of m̄ / σ cannot be right for a column whose σ is 0.
      if (slopes == null
          && parts.gradient().isPresent()
          && Vectors.where(sd.length, this::isExact).isEmpty()) {
        slopes = parts.gradient().get().apply(theta);
      }
      return Optional.ofNullable(slopes);
    }

    @Override
    public boolean isExact(int moment) {
      return sd[moment] == 0;
    }

    @Override
    public double[][] draws() {
      draws = draws == null ? draws(everyMoment()) : draws;
      return draws;
    }

    @Override
    public double[][] draws(BitSet wanted) {
      return rowsIn(recentDraws, drawCount()).get(wanted, this::scaledErrors);
    }

    private BitSet everyMoment() {
      return Vectors.where(sd.length, j -> true);
    }

    private RowsOnDemand rowsIn(RecentPoints<RowsOnDemand> recent, int width) {
      return recent.at(theta, (long) sd.length * width, () -> new RowsOnDemand(sd.length, width));
    }

    private double[][] scaledErrors(BitSet wanted) {
      double[][] unscaled = errors == null ? bootstrap.errors(values, own, wanted) : errors;
      return Vectors.matrix(
          sd.length, j -> wanted.get(j) ? Vectors.times(scale(j) / excess(j), unscaled[j]) : null);
    }

    @Override
    public double[] draw(int b) {
      double[] out =
          errors == null
              ? sample.error(sample.columns(values), b)
              : Arrays.stream(errors).mapToDouble(row -> row[b]).toArray();
      Arrays.setAll(out, j -> scale(j) / excess(j) * out[j]);
      return out;
    }

    @Override
    public double[][] covariance() {
      return parts.firstStage().isPresent()
          ? Reading.super.covariance()
          : Dispersion.scaled(sample.covariance(sample.columns(values)), this::scale);
    }

    @Override
    public Optional<Influence> influence() {
      Influence rows = sample.influence(sample.columns(values));
      return Optional.of(
          stageSlopes == null ? rows : rows.with(parts.firstStage().orElseThrow(), stageSlopes));
    }

    @Override
    public Optional<Terms> terms() {
      return Optional.of(sample.terms(values));
    }

    @Override
    public double[][] resampledSd(BitSet wanted) {
      return rowsIn(recentSd, drawCount())
          .get(wanted, missing -> influence().orElseThrow().resampledSd(missing));
    }

    @Override
    public Resampled resampled(BitSet wanted) {
      if (!sample.units().arePlain() || errors != null || parts.givenSd().isPresent()) {
        return Reading.super.resampled(wanted);
      }
      int count = drawCount();
      double[][] both =
          rowsIn(recentBoth, 2 * count)
              .get(wanted, missing -> influence().orElseThrow().resampledSdAndErrors(missing));
      return new Resampled(
          Vectors.matrix(both.length, j -> Arrays.copyOfRange(both[j], count, 2 * count)),
          Vectors.matrix(both.length, j -> Arrays.copyOf(both[j], count)));
    }

    @Override
    public double[] resampledSd(int b) {
      return influence().orElseThrow().resampledSd(b);
    }

    private double excess(int j) {
      if (sample.units().design().isUnbiased()) {
        return 1;
      }
      excess = excess == null ? influence().orElseThrow().excess() : excess;
      return excess[j];
    }

    private double scale(int j) {
      return isExact(j) ? 0 : Math.sqrt(sampleSize()) / sd[j];
    }
  }
}
