package kms.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.run.MethodKind;
import kms.run.Studentizing;
import kms.sample.DrawSkewness;
import kms.sample.ResampleCounts;
import kms.sample.ResampleWeights;
import kms.sample.SamplingUnits;
import kms.search.Workers;

/** An estimator that R calls on resamples, and its draws so far. A draw that failed is NaN. */
final class EstimatorDraws {
  private final List<double[]> draws;
  private final UnaryOperator<double[]> estimator;
  private final Workers workers;

  /** Takes the draws that are known, and the estimator as a function of each unit's count. */
  EstimatorDraws(double[][] known, UnaryOperator<double[]> estimator, Workers workers) {
    draws = new ArrayList<>(List.of(known));
    this.estimator = estimator;
    this.workers = workers;
  }

  /** Returns a draw for each resample, of which the first are those of any earlier call. */
  List<double[]> on(ResampleWeights resamples, int units) {
    int known = draws.size();
    if (resamples.count() > known) {
      draws.addAll(
          estimates(resamples.count() - known, b -> resamples.weightsOf(known + b, units)));
    }
    return draws.subList(0, resamples.count());
  }

  /** Writes the draws and their skewness, and the jackknife if that is needed. */
  void write(Spec.Estimator spec, Resampling resampling, double[] estimate, Outputs outputs) {
    SamplingUnits units = resampling.units();
    ResampleWeights resamples = resampling.drawn(spec.units().draws());
    List<double[]> all = on(resamples, units.count());
    outputs.matrix("draws", all, estimate.length);
    int[] kept = IntStream.range(0, all.size()).filter(b -> Vectors.isFinite(all.get(b))).toArray();
    if (2 * kept.length < all.size()) {
      return;
    }
    double[][] byEstimate =
        Vectors.transpose(Arrays.stream(kept).mapToObj(all::get).toArray(double[][]::new));
    DrawSkewness skewness =
        resamples instanceof ResampleCounts counts
            ? DrawSkewness.of(byEstimate, counts.only(kept), units.count(), workers)
            : DrawSkewness.of(byEstimate);
    outputs.vector("skewness", skewness.significant());
    boolean needed =
        Studentizing.needsJackknife(
            Spec.constant(Studentizing.Rule.class, spec.studentize()),
            Spec.constant(MethodKind.class, spec.method()),
            units,
            spec.units().areBlocks(),
            skewness);
    if ((needed || spec.influence()) && Studentizing.canJackknife(units)) {
      List<double[]> without =
          estimates(units.count(), unit -> Vectors.of(units.count(), i -> i == unit ? 0 : 1));
      // An estimator that cannot do without some unit tells nothing of that unit's influence.
      outputs.matrix(
          "jackknife",
          without.stream()
              .map(value -> Vectors.plus(estimate, -1, Vectors.isFinite(value) ? value : estimate))
              .toList(),
          estimate.length);
    }
  }

  private List<double[]> estimates(int count, IntFunction<double[]> counts) {
    AtomicInteger done = new AtomicInteger();
    return workers.map(
        count,
        i -> {
          double[] value = estimator.apply(counts.apply(i));
          workers.report((double) done.incrementAndGet() / count);
          return value;
        });
  }
}
