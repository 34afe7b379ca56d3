package kms.inference.spur;

import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;
import kms.critical.MomentPoint;
import kms.critical.Quantile;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.IdentifiedSet;
import kms.inference.Inquiry;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.inference.Unsuitable;
import kms.inference.Verdict;
import kms.inference.pointwise.PointTest;
import kms.inference.pointwise.PointwiseMethod;
import kms.inference.selection.CriticalValues;
import kms.inference.selection.SelectingTest;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Objective;

/**
 * The SPUR1 test. Its statistic is the excess of the largest row over R, the least that any θ
 * attains, so the θ that fit best are always accepted.
 */
public final class Spur implements PointwiseMethod {

  /** A fit that is better than R by more than this shows that R's search missed a minimum. */
  private static final double BETTER_FIT = 1e-3;

  private static final int MOST_RESTARTS = 3;

  /**
   * The noise in σ enters a statistic in proportion to the mean over σ. At this ratio it changes
   * the variance by a tenth for a moment as skewed as an exponential.
   */
  private static final double SLIGHT_VIOLATION = 0.05;

  private final Model model;
  private final Inquiry inquiry;
  private final double kappa;
  private final boolean knowsSd;
  private Test test;

  /**
   * Prepares the method; R and A are searched for on first use.
   *
   * @param knowsSd whether each resample's own σ is known
   */
  public Spur(Inquiry inquiry, double kappa, boolean knowsSd) {
    this.knowsSd = knowsSd;
    this.inquiry = inquiry;
    model = inquiry.model();
    this.kappa = kappa;
  }

  @Override
  public Inquiry inquiry() {
    return inquiry;
  }

  @Override
  public List<String> notes() {
    return test == null || test.settled ? List.of() : List.of("unsettled");
  }

  @Override
  public List<End> project(List<Objective> targets, PointTest tested, Strategy strategy) {
    return PointwiseMethod.super.project(targets, tested, strategy.alsoFrom(test.bestFits));
  }

  @Override
  public Verdict test(Objective target, double value, Strategy strategy) {
    if (target.direction().filter(q -> Vectors.maxAbs(q) == 0).isPresent()) {
      throw new Unsuitable("model");
    }
    pointTest(List.of(), strategy);
    return PointwiseMethod.super.test(target, value, strategy.alsoFrom(test.bestFits));
  }

  @Override
  public PointTest pointTest(List<Objective> targets, Strategy strategy) {
    List<double[]> starts = List.of();
    for (int i = 0; i < MOST_RESTARTS && (test == null || !starts.isEmpty()); i++) {
      List<double[]> fits = bestFits(strategy.alsoFrom(starts));
      double least = misfit(fits.get(0));
      if (!knowsSd && least > SLIGHT_VIOLATION * Math.sqrt(model.moments().sampleSize())) {
        throw new Unsuitable("unknown_sd");
      }
      Infimum infimum = new Infimum(model, kappa, least);
      infimum.run(strategy.alsoFrom(fits).using(Strategy.Algorithm.AUTO));
      starts =
          misfit(infimum.bestFit()) < least - BETTER_FIT ? List.of(infimum.bestFit()) : List.of();
      test = new Test(model, fits, infimum, infimum.settled && starts.isEmpty());
    }
    return test;
  }

  /** Returns some θ that fit best, lowest first. */
  private List<double[]> bestFits(Strategy strategy) {
    List<End> ends = IdentifiedSet.bestFits(model, strategy);
    model.workers().check();
    double[] lowest =
        Ends.accepted(ends).stream().findFirst().orElseThrow(() -> new Unsuitable("no_fit"));
    return Stream.concat(Stream.of(lowest), Ends.points(ends).stream()).toList();
  }

  private double misfit(double[] theta) {
    return Math.max(0, model.at(theta).excess(0));
  }

  private record Test(Model model, List<double[]> bestFits, Infimum infimum, boolean settled)
      implements SelectingTest {
    @Override
    public double origin() {
      return infimum.least;
    }

    @Override
    public double statistic(double largest) {
      return Math.max(0, largest - origin());
    }

    @Override
    public BoundShape shape(double atLevel) {
      MomentPoint point = model.at(bestFits.get(0));
      // The draws' spread changes with θ, so the bound elsewhere may be higher.
      BitSet all = Vectors.where(point.rows().length, j -> !point.isExact(j));
      return new BoundShape(
          origin(), bound(atLevel).supposing(point, all) + 2 * BoundShape.ROUGHNESS);
    }

    @Override
    public CriticalValues at(MomentPoint point) {
      ResampledStatistics at = new ResampledStatistics(point, model.layout());
      double[] thresholds = new double[at.h.length];
      for (int j : at.rows) {
        double room = infimum.kappa * at.sdBelowLargest(j, Double.NEGATIVE_INFINITY);
        // The largest row is kept wherever it goes, so it is not at a jump.
        thresholds[j] = at.misfit - (at.h[j] == at.misfit ? 1 + room : room);
      }
      return new CriticalValues() {
        @Override
        public double[] thresholds(double alpha) {
          return thresholds;
        }

        @Override
        public Quantile given(BitSet kept, double alpha) {
          double[] largest = Vectors.of(infimum.values.length, b -> Double.NEGATIVE_INFINITY);
          for (int j : kept.stream().filter(row -> at.statistics[row] != null).toArray()) {
            double[] star = at.statistics[j];
            double h = at.h[j];
            for (int b = 0; b < largest.length; b++) {
              largest[b] = Math.max(largest[b], star[b] - h - infimum.values[b]);
            }
          }
          return Quantile.of(largest, 1 - alpha);
        }
      };
    }
  }
}
