package kms.model.smoothing;

import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;
import kms.lp.Tolerance;
import kms.model.Moments;
import kms.space.Chord;
import kms.space.Polytope;

/**
 * Chooses each parameter's bandwidth as the distance over which the steepest moment changes by
 * n^(−1/5) / 2 standard deviations. That is the usual rate for a density, and no unit enters.
 */
public final class Bandwidths {
  private static final double FACTOR = 0.5;
  private static final double RATE = -0.2;

  /** The least change, in standard errors, since the n of given estimates may mean nothing. */
  private static final double LEAST_CHANGE = 2;

  /** The longest and the shortest bandwidth, as shares of a parameter's range. */
  private static final double LONGEST = 0.25;

  private static final double SHORTEST = 1e-10;

  /** Halvings of the logarithm of that range, which leave 2%. */
  private static final int HALVINGS = 10;

  /** A window is cut in this many parts, and spans many steps if most of them hold one. */
  private static final int PARTS = 12;

  private static final int MOST_DOUBLINGS = 4;

  /** Indicators in a thousand rows stray from a smooth curve by about so many standard errors. */
  private static final double COARSE = 0.1;

  private final Moments moments;
  private final Polytope space;
  private final double[] centre;
  private final MomentSummary there;
  private final BitSet noisy = new BitSet();
  private final double[] pilot;

  /** Each moment's greatest {@link #roughness} in any window so far. */
  private final double[] roughest;

  /** Measures at a point where the moments are defined. */
  public Bandwidths(Moments moments, Polytope space, double[] centre) {
    this.moments = moments;
    this.space = space;
    this.centre = centre;
    Moments.Reading reading = moments.read(Moments.Need.VALUES, centre)[0];
    there = MomentSummary.of(reading);
    roughest = new double[there.sd().length];
    IntStream.range(0, there.sd().length).filter(j -> !reading.isExact(j)).forEach(noisy::set);
    pilot = IntStream.range(0, centre.length).mapToDouble(k -> measure(k, noisy)).toArray();
  }

  /** Returns the bandwidths by which all the moments would go, if they were smooth. */
  public double[] pilot() {
    return pilot;
  }

  /**
   * Returns the bandwidths for some moments with steps, or the pilot's where none of them moves.
   */
  public double[] forSteps(BitSet stepped) {
    BitSet which = (BitSet) stepped.clone();
    which.and(noisy);
    double[] out = pilot.clone();
    for (int k = 0; k < out.length; k++) {
      if (out[k] > 0 && change(k, LONGEST * space.width(k), which) > 0) {
        out[k] = spanningSteps(k, which.equals(noisy) ? pilot[k] : measure(k, which), which);
      }
    }
    return out;
  }

  /**
   * Returns how large some moments' steps were in the windows of {@link #forSteps}: near 0 if they
   * are smooth at the scale of a standard error, and 1 if any is coarse or showed no step there.
   */
  public double coarseness(BitSet stepped) {
    return stepped.stream()
        .mapToDouble(
            j -> roughest[j] > Tolerance.IMMATERIAL ? Math.min(1, roughest[j] / COARSE) : 1)
        .max()
        .orElse(1);
  }

  private double measure(int k, BitSet which) {
    double low = SHORTEST * space.width(k);
    double high = LONGEST * space.width(k);
    if (high == 0) {
      return 0;
    }
    double n = moments.sampleSize();
    double wanted = Math.max(FACTOR * Math.pow(n, RATE), LEAST_CHANGE / Math.sqrt(n));
    // A weak moment levels off before it has changed that much.
    wanted = Math.min(wanted, change(k, high, which) / 2);
    for (int i = 0; i < HALVINGS && wanted > 0; i++) {
      double middle = Math.sqrt(low) * Math.sqrt(high);
      if (change(k, middle, which) < wanted) {
        low = middle;
      } else {
        high = middle;
      }
    }
    return high;
  }

  /** Returns the largest change in standard deviations, averaged over the sides that have room. */
  private double change(int k, double bandwidth, BitSet which) {
    Chord chord = chord(k, bandwidth);
    double[] sums = new double[there.sd().length];
    double covered = 0;
    for (double[] end : new double[][] {chord.from(), chord.to()}) {
      MomentSummary summary = MomentSummary.at(moments, end);
      if (summary.isDefined()) {
        covered += Math.abs(end[k] - centre[k]) / bandwidth;
        Arrays.setAll(
            sums, j -> sums[j] + Math.abs(summary.means()[j] - there.means()[j]) / there.sd()[j]);
      }
    }
    double largest = which.stream().mapToDouble(j -> sums[j]).max().orElse(0);
    return covered > 0 ? largest / covered : Double.POSITIVE_INFINITY;
  }

  /** Widens a window that holds few steps, as few draws or tied data give, if that adds some. */
  private double spanningSteps(int k, double start, BitSet which) {
    double bandwidth = start;
    int held = partsWithSteps(k, bandwidth, which);
    double wider = start;
    for (int i = 0; i < MOST_DOUBLINGS && 2 * held <= PARTS; i++) {
      wider = Math.min(2 * wider, LONGEST * space.width(k));
      int more = partsWithSteps(k, wider, which);
      bandwidth = more > held ? wider : bandwidth;
      held = Math.max(held, more);
    }
    return bandwidth;
  }

  private int partsWithSteps(int k, double bandwidth, BitSet which) {
    Chord chord = chord(k, bandwidth);
    double[][] means = new double[PARTS + 1][];
    Arrays.setAll(
        means, i -> MomentSummary.at(moments, space.clip(chord.at((double) i / PARTS))).means());
    which.stream().forEach(j -> roughest[j] = Math.max(roughest[j], roughness(means, j)));
    return (int)
        IntStream.range(0, PARTS)
            .filter(i -> which.stream().anyMatch(j -> means[i][j] != means[i + 1][j]))
            .count();
  }

  /**
   * Returns the scatter of a moment's change over one part, in standard errors. Third differences
   * cancel a smooth curve, and have six times the variance of independent changes.
   */
  private double roughness(double[][] means, int j) {
    double squares = 0;
    for (int i = 3; i < means.length; i++) {
      squares +=
          Math.pow(means[i][j] - 3 * (means[i - 1][j] - means[i - 2][j]) - means[i - 3][j], 2);
    }
    return Math.sqrt(moments.sampleSize() * squares / (6 * (means.length - 3))) / there.sd()[j];
  }

  private Chord chord(int k, double bandwidth) {
    double[] widths = space.widths();
    double share = bandwidth / widths[k];
    Arrays.setAll(widths, i -> share * widths[i]);
    return Chord.along(space, centre, k, widths);
  }
}
