package kms.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import kms.inference.coxshi.CovarianceBasis;
import kms.lp.Vectors;
import kms.model.Dispersion;
import kms.model.Estimates;
import kms.model.Moments;
import kms.model.MomentsOfEstimates;
import kms.model.VectorFunction;
import kms.run.Studentizing;
import kms.sample.DrawSkewness;
import kms.sample.FirstStage;
import kms.sample.Influence;
import kms.sample.Instrument;
import kms.sample.ResampleCounts;
import kms.sample.ResampleWeights;
import kms.sample.Sample;
import kms.sample.SamplingUnits;
import kms.search.Workers;
import kms.space.Polytope;
import kms.tasks.Lazy;

/** The sample that R has described, with so many draws, in whichever form the model needs. */
final class Samples {
  /** The random streams of normal draws for the moments, a first stage and unseen events. */
  private static final int MOMENT_DRAWS = -2;

  private static final int FIRST_STAGE_DRAWS = -3;
  private static final int EVENT_DRAWS = -4;

  /** A separable model's data. */
  record Separable(Estimates estimates, Dispersion dispersion) {}

  private final Spec.Sampling spec;
  private final Resampling resampling;
  private final Inputs inputs;
  private final Workers workers;
  private final long seed;
  private final int drawn;

  /** The draws of each estimator that is called on the resamples, by the prefix of its arrays. */
  private final Map<String, List<double[]>> estimated = new HashMap<>();

  /** The resamples on which none of those failed. */
  private final int[] kept;

  private final Supplier<Sample> rows = Lazy.of(() -> rows(resamples()));

  Samples(
      Spec.Sampling spec,
      Resampling resampling,
      int drawn,
      Map<String, EstimatorDraws> estimators,
      Workers workers) {
    this.spec = spec;
    this.resampling = resampling;
    this.drawn = drawn;
    this.workers = workers;
    inputs = resampling.inputs();
    seed = resampling.seed();
    estimators.forEach(
        (prefix, estimator) ->
            estimated.put(prefix, estimator.on(resampling.drawn(drawn), units().count())));
    kept =
        IntStream.range(0, drawn)
            .filter(
                b -> estimated.values().stream().allMatch(draws -> Vectors.isFinite(draws.get(b))))
            .toArray();
  }

  int drawn() {
    return drawn;
  }

  private ResampleWeights resamples() {
    return resampling.drawn(drawn).only(kept);
  }

  private int drawCount() {
    return kept.length;
  }

  private SamplingUnits units() {
    return resampling.units();
  }

  /** Returns some estimates' draws, with a row for each estimate. */
  private double[][] draws(String prefix) {
    return Vectors.transpose(
        estimated.containsKey(prefix)
            ? Arrays.stream(kept).mapToObj(estimated.get(prefix)::get).toArray(double[][]::new)
            : inputs.matrix(prefix + "draws"));
  }

  Sample rows() {
    return rows.get();
  }

  Sample rowsWithoutInstruments() {
    return new Sample(units(), resamples(), List.of(), workers);
  }

  private Sample rows(ResampleWeights resamples) {
    SamplingUnits units = units();
    // All the instruments lie end to end, each as its rows from 0 and its values there.
    int[] ends = inputs.whole("instrument_ends");
    int[] rows = inputs.whole("instrument_rows");
    double[] values = inputs.vector("instrument_values");
    List<Instrument> instruments = new ArrayList<>();
    for (int l = 0; l < spec.instruments(); l++) {
      int from = l == 0 ? 0 : ends[l - 1];
      instruments.add(
          new Instrument(
              units,
              Arrays.copyOfRange(rows, from, ends[l]),
              Arrays.copyOfRange(values, from, ends[l])));
    }
    return new Sample(units, resamples, instruments, workers);
  }

  private double sampleSize() {
    return resampling.observed();
  }

  /** Returns the factor that takes σ from the scale of one row to that of one cluster. */
  double perCluster() {
    double rows =
        spec.units().weighted()
            ? (double) Arrays.stream(inputs.vector("weights")).filter(w -> w > 0).count()
            : spec.units().size();
    return Math.sqrt(Math.min(1, sampleSize() / rows));
  }

  /** Returns what the sample is worth. */
  Studentizing.Units worth() {
    CovarianceBasis basis = new CovarianceBasis(sampleSize(), resampling.effective());
    boolean fromDraws =
        spec.kind().equals("draws")
            || !spec.firstStage().equals("none")
            || spec.needs().contains("draws");
    return new Studentizing.Units(
        resampling.effective(),
        spec.units().areBlocks(),
        spec.ownSd(),
        fromDraws ? basis.through(drawCount()) : basis);
  }

  /** Returns how far each moment's variance grows with its mean. */
  double[] eventSizes() {
    double[] given = inputs.vector("event_size");
    return !resampling.isPlain() || spec.instruments() > 0 ? rows().eventSizes(given) : given;
  }

  long eventSeed() {
    return Workers.stream(seed, EVENT_DRAWS).nextLong();
  }

  Optional<double[]> givenSd() {
    return spec.givenSd()
        ? Optional.of(Vectors.times(perCluster(), inputs.vector("sd")))
        : Optional.empty();
  }

  Optional<FirstStage> firstStage() {
    if (spec.firstStage().equals("none")) {
      return Optional.empty();
    }
    Estimates stage = given(spec.firstStage(), "first_", drawCount(), FIRST_STAGE_DRAWS);
    // Draws from another sample are independent of the resamples, so they may be used in any order.
    double[][] errors =
        Arrays.stream(stage.errors())
            .map(
                row ->
                    IntStream.range(0, drawCount()).mapToDouble(b -> row[b % row.length]).toArray())
            .toArray(double[][]::new);
    return Optional.of(new FirstStage(stage.means(), errors, inputs.matrix("first_jackknife")));
  }

  /** Returns the moments of the estimates that were given, which take θ and then those. */
  Moments ofEstimates(VectorFunction moments, int count, Polytope space) {
    double[] estimate = inputs.vector("estimate");
    FirstStage stage =
        spec.kind().equals("draws")
            ? new FirstStage(estimate, given("draws", "", drawCount(), MOMENT_DRAWS).errors())
            : new FirstStage(
                estimate,
                inputs.matrix("vcov"),
                drawCount(),
                Workers.stream(seed, MOMENT_DRAWS),
                workers);
    return new MomentsOfEstimates(moments, count, stage, sampleSize(), drawCount(), space);
  }

  private Estimates given(String kind, String prefix, int draws, int stream) {
    double[] estimate = inputs.vector(prefix + "estimate");
    return kind.equals("draws")
        ? Estimates.ofDraws(sampleSize(), estimate, draws(prefix))
        : Estimates.ofCovariance(
            sampleSize(),
            estimate,
            inputs.matrix(prefix + "vcov"),
            draws,
            Workers.stream(seed, stream),
            workers);
  }

  /** Returns the estimates of E f, given them as a function of the first stage if there is one. */
  Separable separable(UnaryOperator<double[]> meansAt) {
    Optional<FirstStage> stage = firstStage();
    boolean drawn = stage.isPresent() || spec.needs().contains("draws");
    Estimates estimates;
    Optional<double[][]> covariance = Optional.empty();
    Optional<Influence> influence = Optional.empty();
    Optional<double[]> skewness = Optional.empty();
    if (spec.kind().equals("rows")) {
      double[][] columns = inputs.matrix("columns");
      Sample sample = drawn ? rows() : rows(ResampleCounts.given(new char[0][]));
      estimates = Estimates.ofColumns(columns, sample);
      influence = Optional.of(sample.influence(columns));
      if (!drawn && spec.needs().contains("covariance")) {
        covariance = Optional.of(sample.covariance(columns));
      }
    } else {
      estimates = given(spec.kind(), "", drawn ? drawCount() : 0, MOMENT_DRAWS);
      if (spec.kind().equals("covariance")) {
        covariance = Optional.of(inputs.matrix("vcov")).filter(given -> !drawn);
      } else if (inputs.has("jackknife")) {
        influence = Optional.of(Influence.ofJackknife(rows(), inputs.matrix("jackknife")));
      } else {
        skewness =
            Optional.of(
                inputs.has("skewness")
                    ? inputs.vector("skewness")
                    : DrawSkewness.of(estimates.errors()).significant());
      }
    }
    if (stage.isPresent()) {
      estimates = estimates.with(stage.get(), meansAt);
      influence = influence.map(own -> own.with(stage.get(), stage.get().slopes(meansAt)));
    }
    if (spec.units().design() != null && influence.isPresent()) {
      estimates =
          estimates.without(
              influence.get().excess(), stage.isPresent() || !spec.kind().equals("rows"));
    }
    return new Separable(
        givenSd().map(estimates::withSd).orElse(estimates),
        new Dispersion(drawCount(), covariance, influence, skewness));
  }
}
