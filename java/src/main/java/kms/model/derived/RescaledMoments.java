package kms.model.derived;

import java.util.Arrays;
import kms.model.Moments;
import kms.model.SharedSlopes;
import kms.space.Polytope;

/** The means of some moments that are not separable, divided by another σ than their own. */
public abstract class RescaledMoments extends DerivedMoments {

  private final SharedSlopes differences;

  protected RescaledMoments(Moments base, Polytope space) {
    super(base);
    differences = new SharedSlopes(thetas -> Moments.ratiosAt(this, thetas), space);
  }

  @Override
  public int slopeCalls() {
    return isSeparable() ? base.slopeCalls() : differences.calls();
  }

  /** Returns moments that keep one σ at every θ, and so do not level off far from the set. */
  public static Moments withSd(Moments base, double[] sd, Polytope space) {
    return new RescaledMoments(base, space) {
      @Override
      protected Reading derive(Reading reading) {
        return new RescaledReading(reading, sd);
      }
    };
  }

  /** A reading with another σ. Its draws keep their variance of 1. */
  protected class RescaledReading extends DerivedReading {
    private final double[] sd;
    private final double[] ratios;

    protected RescaledReading(Reading reading, double[] sd) {
      super(reading);
      this.sd = sd;
      double[] own = reading.sd();
      ratios = new double[sd.length];
      Arrays.setAll(ratios, j -> reading.ratios()[j] * (own[j] / sd[j]));
    }

    @Override
    public double[] ratios() {
      return ratios;
    }

    @Override
    public double[] sd() {
      return sd;
    }

    @Override
    public double[][] slopes() {
      return differences.at(theta(), ratios).exact();
    }

    @Override
    public double[][] roughSlopes() {
      return differences.at(theta(), ratios).rough();
    }
  }
}
