package kms.model.derived;

import java.util.Arrays;
import java.util.BitSet;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.space.Polytope;

/**
 * Moments of events that the sample may lack: docs/method.md, Events. A violation adds to σ² what
 * the events that would remove it would add, as in Wilson's interval for a frequency.
 */
public final class EventMoments extends RescaledMoments {
  /** σ is at least that of this many events, so that a mean's ratio is smooth where it passes 0. */
  private static final double FEWEST_EVENTS = 0.01;

  private final double[] sizes;
  private final BitSet equalities;
  private final long seed;

  /**
   * Wraps some moments.
   *
   * @param sizes how far each moment's variance grows with its mean; 0 leaves a moment as it is
   * @param seed for the normal draws of a moment that has no spread of its own
   */
  public EventMoments(Moments base, double[] sizes, BitSet equalities, Polytope space, long seed) {
    super(base, space);
    this.sizes = sizes;
    this.equalities = equalities;
    this.seed = seed;
  }

  @Override
  protected Reading derive(Reading reading) {
    double[] own = reading.sd();
    double[] sd = own.clone();
    for (int j = 0; j < sd.length; j++) {
      if (sizes[j] > 0) {
        double mean = reading.ratios()[j] * own[j] / sizes[j];
        double spread = reading.isExact(j) ? 0 : own[j] / sizes[j];
        double variance = Math.max(spread * spread, FEWEST_EVENTS / sampleSize());
        sd[j] = sizes[j] * Math.sqrt(variance + violation(j, mean));
      }
    }
    return new At(reading, sd);
  }

  private double violation(int j, double mean) {
    return equalities.get(j) ? Math.abs(mean) : Math.max(0, mean);
  }

  private final class At extends RescaledReading {
    At(Reading reading, double[] sd) {
      super(reading, sd);
    }

    @Override
    public boolean isExact(int moment) {
      return base.isExact(moment) && sizes[moment] == 0;
    }

    private boolean lacksSpread(int j) {
      return base.isExact(j) && sizes[j] > 0;
    }

    /** A separable model's own σ is fixed, so the chain rule keeps the slopes that g supplies. */
    @Override
    public double[][] slopes() {
      if (!isSeparable()) {
        return super.slopes();
      }
      double[] own = base.sd();
      double[][] out = new double[own.length][];
      for (int j = 0; j < out.length; j++) {
        double added = sizes[j] / sd()[j] * violation(j, ratios()[j]);
        out[j] = Vectors.times(own[j] / sd()[j] * (1 - added / 2), base.slopes()[j]);
      }
      return out;
    }

    @Override
    public double[][] roughSlopes() {
      return isSeparable() ? slopes() : super.roughSlopes();
    }

    @Override
    public double[][] draws() {
      double[][] out = base.draws().clone();
      Arrays.setAll(out, j -> lacksSpread(j) ? normalDraws(j, out[j].length) : out[j]);
      return out;
    }

    @Override
    public double[] draw(int b) {
      double[] out = base.draw(b);
      Arrays.setAll(out, j -> lacksSpread(j) ? normalDraws(j, b + 1)[b] : out[j]);
      return out;
    }

    private double[] normalDraws(int j, int count) {
      SplittableRandom random = new SplittableRandom(seed + j).split();
      return DoubleStream.generate(random::nextGaussian).limit(count).toArray();
    }

    @Override
    public double[][] covariance() {
      double[][] out =
          Arrays.stream(base.covariance()).map(double[]::clone).toArray(double[][]::new);
      IntStream.range(0, out.length).filter(this::lacksSpread).forEach(j -> out[j][j] = 1);
      return out;
    }

    /** The skewness of a count is what the added variance makes up for. */
    @Override
    public double[] skewness() {
      double[] out = base.skewness().clone();
      double[] reach = reach();
      for (int j = 0; j < out.length; j++) {
        out[j] -= Math.signum(out[j]) * Math.min(Math.abs(out[j]), reach[j]);
      }
      return out;
    }

    /** Returns each moment's event in its standard errors. */
    private double[] reach() {
      double[] out = base.sd().clone();
      Arrays.setAll(out, j -> sizes[j] / out[j] / Math.sqrt(sampleSize()));
      return out;
    }

    @Override
    public double[][] resampledSd() {
      double[][] own = base.resampledSd();
      double[][] draws = base.draws();
      double[] reach = reach();
      double[][] out = new double[own.length][own[0].length];
      for (int j = 0; j < out.length; j++) {
        for (int b = 0; b < out[j].length; b++) {
          out[j][b] = withEvents(j, own[j][b], reach[j] * draws[j][b]);
        }
      }
      return out;
    }

    @Override
    public double[] resampledSd(int b) {
      double[] out = base.resampledSd(b);
      double[] draw = base.draw(b);
      double[] reach = reach();
      Arrays.setAll(out, j -> withEvents(j, out[j], reach[j] * draw[j]));
      return out;
    }

    /** A resample's σ regains what its missing events took from it, but no more. */
    private double withEvents(int j, double share, double change) {
      double regained = Math.sqrt(share * share + violation(j, change));
      return lacksSpread(j) ? 1 : Math.max(share, Math.min(1, regained));
    }
  }
}
