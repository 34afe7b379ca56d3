package kms.inference.spur;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import kms.critical.Calibration.Side;
import kms.critical.MomentPoint;
import kms.critical.Quantile;
import kms.inference.End;
import kms.inference.IdentifiedSet;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.inference.Unsuitable;
import kms.inference.Verdict;
import kms.inference.pointwise.PointTest;
import kms.inference.selection.CriticalValues;
import kms.inference.selection.SelectingMethod;
import kms.inference.selection.SelectingTest;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Evaluation;
import kms.search.Objective;

/**
 * The SPUR1 test. Its statistic is the excess of the largest row over R, the least that any θ
 * attains, so the θ that fit best are always accepted.
 */
public final class Spur implements SelectingMethod {
  /** The draws' spread changes with θ, so the bound elsewhere may be this much higher. */
  private static final double HEADROOM = 0.5;

  /** A fit that is better than R by more than this shows that R's search missed a minimum. */
  private static final double BETTER_FIT = 1e-3;

  private static final int MOST_RESTARTS = 3;

  /**
   * The noise in σ enters a statistic in proportion to the mean over σ. At this ratio it changes
   * the variance by a tenth for a moment as skewed as an exponential.
   */
  private static final double SLIGHT_VIOLATION = 0.05;

  private final Model model;
  private final double level;
  private final Side side;
  private final double kappa;
  private final boolean knowsSd;
  private Test test;

  /**
   * Prepares the method; R and A are searched for on first use.
   *
   * @param knowsSd whether each resample's own σ is known
   */
  public Spur(Model model, double level, Side side, double kappa, boolean knowsSd) {
    this.knowsSd = knowsSd;
    this.model = model;
    this.level = level;
    this.side = side;
    this.kappa = kappa;
  }

  @Override
  public Model model() {
    return model;
  }

  @Override
  public double level() {
    return level;
  }

  @Override
  public Side side() {
    return side;
  }

  @Override
  public List<String> notes() {
    return test == null || test.settled ? List.of() : List.of("unsettled");
  }

  @Override
  public List<End> project(List<Objective> targets, PointTest tested, Strategy strategy) {
    return SelectingMethod.super.project(targets, tested, startingAt(test.bestFits, strategy));
  }

  @Override
  public Verdict test(Objective target, double value, Strategy strategy) {
    if (target.direction().filter(q -> Vectors.maxAbs(q) == 0).isPresent()) {
      throw new Unsuitable("model");
    }
    pointTest(List.of(), strategy);
    return SelectingMethod.super.test(target, value, startingAt(test.bestFits, strategy));
  }

  @Override
  public PointTest pointTest(List<Objective> targets, Strategy strategy) {
    List<double[]> starts = List.of();
    for (int i = 0; i < MOST_RESTARTS && (test == null || !starts.isEmpty()); i++) {
      List<double[]> fits = bestFits(startingAt(starts, strategy));
      double least = misfit(fits.get(0));
      if (!knowsSd && least > SLIGHT_VIOLATION * Math.sqrt(model.moments().sampleSize())) {
        throw new Unsuitable("unknown_sd");
      }
      Infimum infimum = new Infimum(model, kappa, least);
      infimum.run(startingAt(fits, strategy).using(Strategy.Algorithm.AUTO));
      starts =
          misfit(infimum.bestFit()) < least - BETTER_FIT ? List.of(infimum.bestFit()) : List.of();
      test = new Test(fits, least, infimum.values(), infimum.isSettled() && starts.isEmpty());
    }
    return test;
  }

  /** Returns some θ that fit best, lowest first. */
  private List<double[]> bestFits(Strategy strategy) {
    Objective first = Objective.linear(Vectors.unit(model.space().dimension(), 0));
    List<End> ends =
        IdentifiedSet.estimate(model, List.of(first), strategy.using(Strategy.Algorithm.DIRECT))
            .ends();
    model.workers().check();
    List<Evaluation> fits =
        ends.stream()
            .flatMap(end -> end.history().stream())
            .filter(Evaluation::feasible)
            .sorted(Comparator.comparingDouble(Evaluation::violation))
            .toList();
    if (fits.isEmpty()) {
      throw new Unsuitable("no_fit");
    }
    List<double[]> thetas = new ArrayList<>(List.of(fits.get(0).theta()));
    ends.stream().flatMap(end -> end.point().stream()).forEach(end -> thetas.add(end.theta()));
    return thetas;
  }

  private double misfit(double[] theta) {
    return Math.max(0, model.at(theta).excess(0));
  }

  private static Strategy startingAt(List<double[]> first, Strategy strategy) {
    List<double[]> starts = new ArrayList<>(first);
    starts.addAll(strategy.starts());
    return strategy.startingFrom(starts);
  }

  private final class Test implements SelectingTest {
    final List<double[]> bestFits;
    final boolean settled;
    private final double least;
    private final double[] infimum;

    Test(List<double[]> bestFits, double least, double[] infimum, boolean settled) {
      this.bestFits = bestFits;
      this.least = least;
      this.infimum = infimum;
      this.settled = settled;
    }

    @Override
    public double origin() {
      return least;
    }

    @Override
    public double statistic(double largest) {
      return Math.max(0, largest - least);
    }

    @Override
    public BoundShape shape(double atLevel) {
      MomentPoint point = model.at(bestFits.get(0));
      BitSet all = new BitSet();
      all.set(0, point.rows().length);
      return BoundShape.between(least, bound(atLevel).supposing(point, all) + HEADROOM);
    }

    @Override
    public CriticalValues at(MomentPoint point) {
      ResampledStatistics at = new ResampledStatistics(point, model.layout());
      double[] thresholds = new double[at.h.length];
      for (int j : at.rows) {
        thresholds[j] = at.misfit - kappa * at.sdBelowLargest(j, Double.NEGATIVE_INFINITY);
      }
      return new CriticalValues() {
        @Override
        public double[] thresholds(double alpha) {
          return thresholds.clone();
        }

        @Override
        public Quantile given(BitSet kept, double alpha) {
          double[] largest = new double[infimum.length];
          Arrays.fill(largest, Double.NEGATIVE_INFINITY);
          for (int j : kept.stream().filter(row -> at.statistics[row] != null).toArray()) {
            double[] star = at.statistics[j];
            double h = at.h[j];
            for (int b = 0; b < largest.length; b++) {
              largest[b] = Math.max(largest[b], star[b] - h - infimum[b]);
            }
          }
          return Quantile.of(largest, 1 - alpha);
        }
      };
    }
  }
}
