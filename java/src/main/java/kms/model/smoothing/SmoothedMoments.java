package kms.model.smoothing;

import java.util.BitSet;
import java.util.List;
import java.util.function.UnaryOperator;
import kms.model.Moments;
import kms.model.derived.DerivedMoments;
import kms.space.Polytope;

/** Moments with steps. The values and their bootstrap stay exact, and only D is smoothed. */
public final class SmoothedMoments extends DerivedMoments {
  /** Where a model's steps are. Finding out may take many calls, so it waits until asked. */
  public interface Steps {
    /** Returns the moments in which steps were found. */
    BitSet stepped();

    /** Returns points that fit the sample well. */
    List<double[]> fits();

    /** Returns {@link Bandwidths#coarseness}. */
    double coarseness();
  }

  /** Slopes this far from the smoothed ones, as a share of them, are not a smoothed mean's. */
  private static final double DISAGREEMENT = 0.4;

  private final Steps steps;
  private final double[] bandwidths;
  private final WideDifferences differences;
  private final boolean ownSlopes;

  /**
   * Wraps any moments.
   *
   * @param bandwidths half the window of each parameter; 0 for a fixed one
   * @param hasGradient whether the model supplies D. That is kept unless, at the best fit, it is
   *     far from the smoothed slope, as the slope between the steps would be
   */
  public SmoothedMoments(
      Moments exact, Polytope space, double[] bandwidths, Steps steps, boolean hasGradient) {
    super(exact);
    this.steps = steps;
    this.bandwidths = bandwidths;
    differences = new WideDifferences(exact, space, bandwidths);
    ownSlopes = hasGradient && steps.fits().stream().limit(1).allMatch(this::agreesAt);
  }

  private SmoothedMoments(Moments exact, SmoothedMoments like) {
    super(exact);
    steps = like.steps;
    bandwidths = like.bandwidths;
    differences = like.differences;
    ownSlopes = like.ownSlopes;
  }

  /** Returns the same smoothing of other moments, whose means and σ are these ones'. */
  public SmoothedMoments around(UnaryOperator<Moments> change) {
    return new SmoothedMoments(change.apply(base), this);
  }

  private boolean agreesAt(double[] theta) {
    Reading reading = base.read(Need.VALUES, theta)[0];
    double[][] smoothed = differences.slopes(reading);
    double[][] own = reading.slopes();
    double gap = 0;
    double size = 0;
    for (int j : steps.stepped().stream().toArray()) {
      for (int k = 0; k < theta.length; k++) {
        gap += Math.pow(bandwidths[k] * (own[j][k] - smoothed[j][k]), 2);
        size += Math.pow(bandwidths[k] * smoothed[j][k], 2);
      }
    }
    return gap <= DISAGREEMENT * DISAGREEMENT * size;
  }

  /** Returns where the steps are. */
  public Steps steps() {
    return steps;
  }

  /** Returns half the window of each parameter. */
  public double[] bandwidths() {
    return bandwidths;
  }

  /** Returns whether D is the model's own, so that the bandwidths go unused. */
  public boolean hasOwnSlopes() {
    return ownSlopes;
  }

  @Override
  public Reading[] read(Need need, double[]... thetas) {
    return super.read(Need.VALUES, thetas);
  }

  @Override
  protected Reading derive(Reading reading) {
    return new At(reading);
  }

  private final class At extends DerivedReading {

    private double[][] slopes;

    At(Reading reading) {
      super(reading);
    }

    @Override
    public double[][] slopes() {
      if (slopes == null) {
        slopes = ownSlopes ? base.slopes() : differences.slopes(base);
      }
      return slopes;
    }

    @Override
    public double[][] roughSlopes() {
      return slopes();
    }
  }
}
