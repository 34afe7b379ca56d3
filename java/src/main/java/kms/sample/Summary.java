package kms.sample;

import java.util.Arrays;
import kms.lp.Tolerance;

/** A column's mean, and its σ on the scale of one unit; σ is 0 for a constant column. */
public record Summary(double mean, double sd) {

  /** Returns a summary whose σ is 0 if it is only the rounding of values of this size. */
  static Summary of(double mean, double sd, double size) {
    return new Summary(mean, sd <= Tolerance.LAST_DIGITS * size ? 0 : sd);
  }

  /** Takes σ from the spread of an estimate's bootstrap errors. */
  public static Summary ofErrors(double mean, double[] errors, double sampleSize) {
    double centre = Arrays.stream(errors).average().orElseThrow();
    double spread = Sums.distance(errors, 0, errors.length, centre) / Math.sqrt(errors.length);
    double root = Math.sqrt(sampleSize);
    return of(mean, root * spread, root * Math.abs(mean));
  }
}
