package kms.model;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.sample.Cholesky;
import kms.sample.FirstStage;
import kms.sample.Sample;
import kms.sample.Summary;
import kms.tasks.Tasks;

/**
 * All that a separable model needs from the data.
 *
 * @param sampleSize the number of independent observations
 * @param means the estimates of E f
 * @param sd σ for each, on the scale of one observation; 0 when there is no sampling error
 * @param errors each bootstrap estimate less the estimate, with a row for each moment
 */
public record Estimates(double sampleSize, double[] means, double[] sd, double[][] errors) {
  /** Joins each moment's summary to its errors. */
  public static Estimates of(double sampleSize, Summary[] summaries, double[][] errors) {
    return new Estimates(
        sampleSize,
        Arrays.stream(summaries).mapToDouble(Summary::mean).toArray(),
        Arrays.stream(summaries).mapToDouble(Summary::sd).toArray(),
        errors);
  }

  /** Summarises the columns of f. */
  public static Estimates ofColumns(double[][] columns, Sample sample) {
    Summary[] summaries = new Summary[columns.length];
    Arrays.setAll(summaries, j -> sample.units().summary(columns[j], 0));
    sample.expectOnly(columns);
    return of(sample.units().observed(), summaries, sample.errors(columns));
  }

  /** Takes bootstrap estimates made elsewhere, a row for each moment; σ comes from their spread. */
  public static Estimates ofDraws(double sampleSize, double[] means, double[][] draws) {
    double[][] errors = new double[means.length][];
    Arrays.setAll(errors, j -> Arrays.stream(draws[j]).map(x -> x - means[j]).toArray());
    Summary[] summaries = new Summary[means.length];
    Arrays.setAll(summaries, j -> Summary.ofErrors(means[j], errors[j], sampleSize));
    return of(sampleSize, summaries, errors);
  }

  /** Makes normal draws from the estimates' covariance, which may be singular. */
  public static Estimates ofCovariance(
      double sampleSize,
      double[] means,
      double[][] covariance,
      int draws,
      SplittableRandom random,
      Tasks tasks) {
    int count = means.length;
    double[] standardError = new double[count];
    Arrays.setAll(standardError, j -> Math.sqrt(covariance[j][j]));
    double[][] factors = draws > 0 ? Cholesky.ofCorrelations(covariance, tasks) : new double[0][];
    double[][] errors = new double[count][draws];
    for (int b = 0; b < draws; b++) {
      tasks.check();
      double[] draw = new double[count];
      for (double[] factor : factors) {
        Vectors.addTo(draw, random.nextGaussian(), factor);
      }
      for (int j = 0; j < count; j++) {
        errors[j][b] = standardError[j] * draw[j];
      }
    }
    return new Estimates(
        sampleSize, means, Vectors.times(Math.sqrt(sampleSize), standardError), errors);
  }

  /** Adds the noise of a first stage, given the means as a function of it. */
  public Estimates with(FirstStage stage, UnaryOperator<double[]> meansAt) {

    double[][] joint = Arrays.stream(errors).map(double[]::clone).toArray(double[][]::new);
    return of(
        sampleSize, stage.addTo(joint, summaries(), stage.slopes(meansAt), sampleSize), joint);
  }

  /**
   * Returns the estimates with their errors divided by some factors.
   *
   * @param sdToo whether σ came from the errors, and so has the same excess
   */
  public Estimates without(double[] excess, boolean sdToo) {
    return new Estimates(
        sampleSize,
        means,
        IntStream.range(0, sd.length).mapToDouble(j -> sdToo ? sd[j] / excess[j] : sd[j]).toArray(),
        IntStream.range(0, sd.length)
            .mapToObj(j -> Vectors.times(1 / excess[j], errors[j]))
            .toArray(double[][]::new));
  }

  private Summary[] summaries() {
    return IntStream.range(0, means.length)
        .mapToObj(j -> new Summary(means[j], sd[j]))
        .toArray(Summary[]::new);
  }

  /** Returns the same estimates with another σ. */
  public Estimates withSd(double[] given) {
    return new Estimates(sampleSize, means, given, errors);
  }
}
