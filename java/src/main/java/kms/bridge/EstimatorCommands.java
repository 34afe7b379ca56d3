package kms.bridge;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import kms.inference.diagnosis.Skewness;
import kms.lp.Vectors;
import kms.sample.DrawSkewness;
import kms.sample.ResampleCounts;
import kms.sample.ResampleWeights;

/** Hands resamples to R, for an estimator that must see the resampled rows itself. */
record EstimatorCommands(Assembly assembly, Outputs outputs) {
  /** Writes the draws and their skewness, and the jackknife if that is wanted. */
  void resamples() {
    ResampleWeights resamples = assembly.samples().resamples();
    int units = assembly.samples().units().count();
    List<double[]> draws = estimates(resamples.count(), b -> resamples.weightsOf(b, units));
    double[] estimate = assembly.inputs().vector("estimate");
    outputs.matrix("draws", draws, estimate.length);
    int[] kept =
        IntStream.range(0, draws.size()).filter(b -> Vectors.isFinite(draws.get(b))).toArray();
    if (2 * kept.length < draws.size()) {
      return;
    }
    double[][] byEstimate =
        Vectors.transpose(Arrays.stream(kept).mapToObj(draws::get).toArray(double[][]::new));
    DrawSkewness skewness =
        resamples instanceof ResampleCounts counts
            ? DrawSkewness.of(byEstimate, counts.only(kept), units, assembly.workers())
            : DrawSkewness.of(byEstimate);
    outputs.vector("skewness", skewness.significant());
    Boolean wanted = assembly.spec().sample().jackknife();
    if (wanted == null ? Skewness.mayMatter(skewness) : wanted) {
      List<double[]> without =
          estimates(
              units,
              unit -> IntStream.range(0, units).mapToDouble(i -> i == unit ? 0 : 1).toArray());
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
    return assembly
        .workers()
        .map(
            count,
            i -> {
              double[] value =
                  assembly.closures().call(assembly.closure("resample"), counts.apply(i));
              assembly.workers().report((double) done.incrementAndGet() / count);
              return value;
            });
  }
}
