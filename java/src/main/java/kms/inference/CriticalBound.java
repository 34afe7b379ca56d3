package kms.inference;

import java.util.BitSet;
import java.util.List;
import kms.critical.Calibration;
import kms.critical.CriticalValue;
import kms.critical.Holds;
import kms.critical.MomentPoint;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.search.Bound;
import kms.search.Objective;
import kms.search.Point;

/**
 * The critical value for some targets at once, as a search's bound. It calibrates along their
 * gradients; where one has none, it does not calibrate at all.
 */
final class CriticalBound implements Bound {
  /** A rough critical value that is this far below the largest row rejects for certain. */
  private static final double PLAIN_FAILURE = 1e-3;

  private final Model model;
  private final double[] thresholds;
  private final Calibration calibration;
  private final List<Objective> targets;
  private final int index;
  private final CriticalValue calibrated;
  private CriticalValue plain;
  private CriticalValue used;

  /** Prepares for some targets, which an error will call by an index. */
  CriticalBound(Model model, Calibration calibration, List<Objective> targets, int index) {
    this.model = model;
    this.calibration = calibration;
    this.targets = targets;
    this.index = index;
    calibrated = criticalValue(calibration);
    thresholds = calibration.thresholds(model.layout());
  }

  @Override
  public Level at(Point point, BitSet held) {
    return level(point, value(((MomentPoint) point).reading(), Holds.above(held)));
  }

  @Override
  public Level forSearch(Point point, BitSet held, boolean wouldBeBest) {
    Level rough = level(point, roughValue(point, Holds.above(held)));
    if (!wouldBeBest || !used.hasRoughValue() || point.excess(rough.value()) > PLAIN_FAILURE) {
      return rough;
    }
    // The trend is learnt from changes in D, so it takes only one kind of difference.
    double value = value(((MomentPoint) point).reading(), Holds.above(held));
    return new Level(value, rough.trend(), used.noise(), thresholds);
  }

  private Level level(Point point, double value) {
    double[] theta = point.theta();
    if (Double.isNaN(value)) {
      return Level.of(value, theta.length);
    }
    if (point.excess(value) <= 0 && !Vectors.isFinite(gradients(theta))) {
      throw new UndefinedTarget(index, theta);
    }
    return new Level(value, used.trend(), used.noise(), thresholds);
  }

  private double roughValue(Point point, Holds holds) {
    double[][] p = choose(point.theta());
    return used.roughlyAt(((MomentPoint) point).reading(), p, holds);
  }

  @Override
  public double supposing(Point point, BitSet reached) {
    BitSet others = calibration.switchingRows(model.layout());
    others.andNot(reached);
    return roughValue(point, new Holds(reached, others));
  }

  @Override
  public void pause() {
    calibrated.pause();
    if (plain != null) {
      plain.pause();
    }
  }

  double value(Moments.Reading reading, Holds holds) {
    double[][] p = choose(reading.theta());
    return used.at(reading, p, holds);
  }

  /** Returns the share of the draws that reach a point's largest row. */
  double pValue(MomentPoint point) {
    double[][] p = choose(point.theta());
    return used.shareReaching(point.excess(0), point.reading(), p);
  }

  /** Picks the critical value to use at a point, and returns the directions that it takes. */
  private double[][] choose(double[] theta) {
    double[][] p = gradients(theta);
    boolean directed =
        p.length > 0
            && Vectors.isFinite(p)
            && Vectors.where(p.length, i -> Vectors.maxAbs(p[i]) == 0).isEmpty();
    if (!directed && plain == null) {
      plain = criticalValue(calibration.uncalibrated());
    }
    used = directed ? calibrated : plain;
    return directed ? p : new double[1][theta.length];
  }

  private double[][] gradients(double[] theta) {
    return Vectors.matrix(targets.size(), i -> targets.get(i).gradient(theta));
  }

  private CriticalValue criticalValue(Calibration choices) {
    return new CriticalValue(
        model.moments(), model.layout(), model.space(), choices, model.workers());
  }
}
