package kms.model.derived;

import java.util.Arrays;
import java.util.Optional;
import kms.model.Moments;
import kms.sample.Influence;
import kms.sample.Terms;

/** Moments that differ from some others in a few respects, and forward all the rest. */
public abstract class DerivedMoments implements Moments {
  protected final Moments base;

  protected DerivedMoments(Moments base) {
    this.base = base;
  }

  /** Returns what becomes of one of the others' readings. */
  protected Reading derive(Reading reading) {
    return reading;
  }

  @Override
  public Reading[] read(Need need, double[]... thetas) {
    return Arrays.stream(base.read(need, thetas)).map(this::derive).toArray(Reading[]::new);
  }

  @Override
  public double sampleSize() {
    return base.sampleSize();
  }

  @Override
  public int drawCount() {
    return base.drawCount();
  }

  @Override
  public boolean isSeparable() {
    return base.isSeparable();
  }

  @Override
  public boolean hasFixedSd() {
    return base.hasFixedSd();
  }

  @Override
  public int slopeCalls() {
    return base.slopeCalls();
  }

  @Override
  public double callCost() {
    return base.callCost();
  }

  @Override
  public int batchSize() {
    return base.batchSize();
  }

  /** A reading that forwards everything. */
  protected static class DerivedReading implements Reading {
    protected final Reading base;

    protected DerivedReading(Reading base) {
      this.base = base;
    }

    @Override
    public double[] theta() {
      return base.theta();
    }

    @Override
    public double[] ratios() {
      return base.ratios();
    }

    @Override
    public double[] sd() {
      return base.sd();
    }

    @Override
    public double[][] slopes() {
      return base.slopes();
    }

    @Override
    public double[][] roughSlopes() {
      return base.roughSlopes();
    }

    @Override
    public boolean isExact(int moment) {
      return base.isExact(moment);
    }

    @Override
    public double[][] draws() {
      return base.draws();
    }

    @Override
    public double[] draw(int b) {
      return base.draw(b);
    }

    @Override
    public double[][] covariance() {
      return base.covariance();
    }

    @Override
    public Optional<Influence> influence() {
      return base.influence();
    }

    @Override
    public Optional<Terms> terms() {
      return base.terms();
    }

    @Override
    public double[] skewness() {
      return base.skewness();
    }

    @Override
    public double[][] resampledSd() {
      return base.resampledSd();
    }

    @Override
    public double[] resampledSd(int b) {
      return base.resampledSd(b);
    }
  }
}
