package kms.critical;

import java.util.List;
import java.util.function.Supplier;
import kms.lp.Vectors;
import kms.lp.Vertex;
import kms.model.Moments;
import kms.space.Polytope;
import kms.tasks.Tasks;

/**
 * Computes c(θ). It remembers each draw's last solution, which makes a run of nearby points cheap;
 * so one instance serves one thread, and its values depend on their order only through rounding.
 */
public final class CriticalValue {
  /**
   * The solutions take about 32 bytes for each draw and parameter. Up to this many of those, they
   * are kept through a pause; beyond it, a table's ends together would fill the default heap.
   */
  private static final int MOST_KEPT = 100_000;

  private final Moments moments;
  private final Layout layout;
  private final Polytope space;
  private final Calibration calibration;
  private final Tasks tasks;
  private final SlopeHistory history;
  private OrderStatistic statistic;
  private LocalProgram latest;

  /** Prepares for a model on a parameter space. */
  public CriticalValue(
      Moments moments, Layout layout, Polytope space, Calibration calibration, Tasks tasks) {
    this.moments = moments;
    this.layout = layout;
    this.space = space;
    this.calibration = calibration;
    this.tasks = tasks;
    history = new SlopeHistory(moments.sampleSize());
  }

  /** Forgets the draws' solutions if they are many. The next value then takes longer. */
  public void pause() {
    if ((long) moments.drawCount() * space.dimension() > MOST_KEPT) {
      statistic = null;
    }
  }

  private OrderStatistic statistic() {
    if (statistic == null) {
      int draws = moments.drawCount();
      int rank = Calibration.rank(calibration.level(), draws);
      statistic = new OrderStatistic(space.dimension(), draws, rank, tasks);
    }
    return statistic;
  }

  /**
   * Returns c for direction p, or NaN where the moments or the slopes that it needs are undefined.
   */
  public double at(Moments.Reading reading, double[] p, Holds holds) {
    return at(reading, new double[][] {p}, holds);
  }

  /** Returns c for several directions at once, as a joint region needs it. */
  public double at(Moments.Reading reading, double[][] p, Holds holds) {
    return at(reading, slopes(reading::slopes), p, holds);
  }

  private double at(Moments.Reading reading, double[][] slopes, double[][] p, Holds holds) {
    if (!Vectors.isFinite(reading.ratios()) || !Vectors.isFinite(slopes)) {
      return Double.NaN;
    }
    latest =
        new LocalProgram(
            reading, slopes, moments.sampleSize(), layout, space, calibration, p, holds);
    return statistic().compute(latest.program(), reading.draws(latest.selected()), latest.shifts());
  }

  /** Returns c by the rough slopes, which is right to about four digits. */
  public double roughlyAt(Moments.Reading reading, double[][] p, Holds holds) {
    return at(reading, slopes(reading::roughSlopes), p, holds);
  }

  /** Returns whether {@link #roughlyAt} saves calls of the model, or else is c itself. */
  public boolean hasRoughValue() {
    return moments.slopeCalls() > 1 && Vectors.maxAbs(calibration.rho()) > 0;
  }

  /** Returns D; or zeros where λ cannot move, since D then changes nothing and may be costly. */
  private double[][] slopes(Supplier<double[][]> slopes) {
    return Vectors.maxAbs(calibration.rho()) > 0
        ? slopes.get()
        : new double[layout.moments()][space.dimension()];
  }

  /** Returns the share of the draws whose own programs reach a positive value. */
  public double shareReaching(double value, Moments.Reading reading, double[][] p) {
    LocalProgram local =
        new LocalProgram(
            reading,
            slopes(reading::slopes),
            moments.sampleSize(),
            layout,
            space,
            calibration,
            p,
            Holds.none());
    int count = statistic().countReaching(value, local.program(), reading.draws(), local.shifts());
    return (double) count / moments.drawCount();
  }

  /** Returns the standard error of the last value over bootstraps of the same size. */
  public double noise() {
    return statistic.noise();
  }

  /** Returns a rough gradient of the last value, by the envelope theorem. */
  public double[] trend() {
    int d = space.dimension();
    double[] byLine = new double[latest.program().lines()];
    double[][] bySlope = new double[layout.moments()][];
    List<Vertex> neighbours = statistic.neighbours();
    for (Vertex vertex : neighbours) {
      double[] own = new double[byLine.length];
      vertex.addSensitivity(own);
      Vectors.addTo(byLine, 1.0 / neighbours.size(), own);
      for (int j = 0; j < bySlope.length; j++) {
        if (own[j] != 0) {
          bySlope[j] = bySlope[j] == null ? new double[d] : bySlope[j];
          for (int k = 0; k < d; k++) {
            bySlope[j][k] += own[j] * vertex.coordinate(k) / neighbours.size();
          }
        }
      }
    }
    return Vectors.plus(
        latest.trend(byLine, space), 1, history.gradient(latest.theta(), latest.slopes(), bySlope));
  }
}
