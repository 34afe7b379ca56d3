package kms.inference.diagnosis;

import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import kms.critical.Layout;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.model.derived.DerivedMoments;
import kms.sample.Influence;

/**
 * Moments that are undefined wherever a few units swamp one that is violated. Its t-statistic is
 * then about 1 however large they are, so absurd θ pass: docs/method.md, Ends that say little.
 */
public final class SwampedMoments extends DerivedMoments {
  /** A sum of fewer equal terms than this has a t-statistic that no usual test rejects. */
  private static final double FEWEST_CARRIERS = 5;

  /** A moment that few units carry even at the best fit is swamped once it has lost this share. */
  private static final double LOST = 0.25;

  private final Layout layout;
  private final double[] limits;

  /** Wraps moments, given a point that fits them well. */
  public SwampedMoments(Moments base, Layout layout, double[] fit) {
    super(base);
    this.layout = layout;
    Optional<Influence> usual = base.read(Need.VALUES, fit)[0].influence();
    limits = new double[layout.moments()];
    usual.ifPresent(
        known ->
            Arrays.setAll(
                limits, j -> Math.min(FEWEST_CARRIERS, (1 - LOST) * known.shape(j).carriers())));
  }

  /** Returns a moment that is swamped at a point, if any is. */
  public OptionalInt swampedAt(double[] theta) {
    return swamped(base.read(Need.VALUES, theta)[0]);
  }

  private OptionalInt swamped(Reading reading) {
    Optional<Influence> influence = reading.influence();
    return IntStream.range(0, influence.isPresent() ? limits.length : 0)
        .filter(j -> !reading.isExact(j) && (layout.isEquality(j) || reading.ratios()[j] > 0))
        .filter(j -> influence.get().shape(j).carriers() < limits[j])
        .findFirst();
  }

  @Override
  protected Reading derive(Reading reading) {
    if (swamped(reading).isEmpty()) {
      return reading;
    }
    return new DerivedReading(reading) {
      @Override
      public double[] ratios() {
        return Vectors.times(Double.NaN, reading.ratios());
      }
    };
  }
}
