package kms.bridge;

import kms.sample.ResampleCounts;
import kms.sample.ResampleWeights;
import kms.sample.SamplingUnits;
import kms.search.Workers;

/**
 * A sample's units and their resamples. One seed gives the same first ones, however many follow.
 */
record Resampling(Spec.Units spec, long seed, Inputs inputs) {
  private static final int STREAM = -1;

  SamplingUnits units() {
    SamplingUnits units =
        new SamplingUnits((int) spec.size(), inputs.whole("clusters"), inputs.vector("weights"));
    return spec.design() == null
        ? units
        : new SamplingUnits(
            units, Designs.named(spec.design(), units.count(), inputs), spec.observations());
  }

  ResampleWeights drawn(int count) {
    long stream = Workers.stream(seed, STREAM).nextLong();
    if (spec.design() != null) {
      return ResampleWeights.of(units().design(), count, stream);
    }
    return inputs.weights().length > 0
        ? ResampleCounts.given(inputs.weights())
        : ResampleCounts.seeded(count, stream);
  }

  /** Returns whether the observations are simply the rows, or those behind given estimates. */
  boolean isPlain() {
    return !spec.clustered() && !spec.weighted() && spec.design() == null;
  }

  /** Returns the number of independent observations. */
  double observed() {
    return isPlain() ? spec.size() : units().observed();
  }

  /** Returns the number of equal ones that would be as precise. */
  double effective() {
    return isPlain() ? spec.size() : units().effective();
  }
}
