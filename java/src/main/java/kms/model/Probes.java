package kms.model;

import java.util.Arrays;
import java.util.SplittableRandom;
import kms.lp.Vectors;
import kms.space.Polytope;
import kms.space.Sampler;

/** Learns the scale of a model from a few fixed points of its space. */
final class Probes {
  private static final long SEED = 1;

  /** With no ordinary moment to measure a coordinate by, the box is this many steps across. */
  private static final double STEPS_ACROSS = 100;

  private Probes() {}

  /** Returns points of the space in general position, drawn in towards its middle by a share. */
  static double[][] scattered(Polytope space, double share, int count) {
    double[] middle = space.middle();
    return Arrays.stream(new Sampler(space).uniform(count, new SplittableRandom(SEED)))
        .map(point -> space.clip(Vectors.plus(middle, share, Vectors.minus(point, middle))))
        .toArray(double[][]::new);
  }

  /** Returns points near the middle but off it, where symmetry may zero a slope. */
  static double[][] central(Polytope space) {
    return scattered(space, 0.02, 3);
  }

  /**
   * Returns, for each moment without sampling error, a stand-in for σ that makes it about as steep
   * as the others. It only sets the solvers' precision: such a moment must hold exactly.
   *
   * @param probes readings with σ taken as 1 for the exact moments
   */
  static double[] standInSd(Moments.Reading[] probes, Polytope space, double root) {
    int count = probes[0].ratios().length;
    double[] sd = new double[count];
    for (Moments.Reading probe : probes) {
      for (int k = 0; k < space.dimension(); k++) {
        double step = space.width(k) / STEPS_ACROSS;
        for (int j = 0; j < count; j++) {
          double unit = 1 / Math.abs(root * probe.slopes()[j][k]);
          step = !probe.isExact(j) && unit < step ? unit : step;
        }
        for (int j = 0; j < count; j++) {
          double change = root * Math.abs(probe.slopes()[j][k]) * step;
          sd[j] = change > sd[j] && Double.isFinite(change) ? change : sd[j];
        }
      }
    }
    return Arrays.stream(sd).map(x -> x > 0 ? x : 1).toArray();
  }
}
