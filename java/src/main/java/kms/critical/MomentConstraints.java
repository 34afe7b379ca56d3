package kms.critical;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import kms.model.Moments;
import kms.model.smoothing.SmoothedMoments;
import kms.search.Constraints;
import kms.search.Heuristic;
import kms.search.Workers;
import kms.space.Polytope;

/** The studentised moments as the rows of a search, with a count of where they were undefined. */
public class MomentConstraints implements Constraints {
  /** At this cost the search is already at its shortest, and `effort` can still lengthen it. */
  private static final double MOST_COST = 25;

  /** Numbers in the rows' Hessians, of which each local search has a copy: 8 MB. */
  private static final int MOST_IN_HESSIANS = 1 << 20;

  private final Moments moments;
  private final Layout layout;
  private final Polytope space;
  private final Workers workers;
  protected final double[][][] hessians;
  protected final LongAdder defined = new LongAdder();
  protected final LongAdder undefined = new LongAdder();
  protected final AtomicReference<double[]> undefinedAt = new AtomicReference<>(new double[0]);

  /** Assembles a model, to be worked on by the given threads. */
  public MomentConstraints(Moments moments, Layout layout, Polytope space, Workers workers) {
    this(moments, layout, space, workers, flatIfCostly(moments, layout, space.dimension()));
  }

  /** Does the same, given the rows' {@link kms.search.Point#hessians}. */
  protected MomentConstraints(
      Moments moments, Layout layout, Polytope space, Workers workers, double[][][] hessians) {
    this.hessians = hessians;
    this.moments = moments;
    this.layout = layout;
    this.space = space;
    this.workers = workers;
  }

  private static double[][][] flatIfCostly(Moments moments, Layout layout, int d) {
    boolean fits = (long) layout.rows() * d * d <= MOST_IN_HESSIANS;
    boolean costly = moments.callCost() > 1 && fits && Heuristic.ROW_HESSIANS.isUsed();
    return new double[costly ? layout.rows() : 0][d][d];
  }

  /** Returns the studentised moments. */
  public Moments moments() {
    return moments;
  }

  /** Returns what kind each moment is, and which row it gives. */
  public Layout layout() {
    return layout;
  }

  /** Returns Θ. */
  public Polytope space() {
    return space;
  }

  /** Returns whether the moments are step functions, whose slopes are smoothed. */
  public boolean hasSteps() {
    return moments instanceof SmoothedMoments;
  }

  /** Returns the threads that may work on it. */
  public Workers workers() {
    return workers;
  }

  @Override
  public MomentPoint at(double[] theta) {
    workers.check();
    return point(moments.read(Moments.Need.PERHAPS_SLOPES, theta)[0]);
  }

  @Override
  public double[] largest(double[][] thetas) {
    double[] out = new double[thetas.length];
    for (int from = 0; from < out.length; from += moments.batchSize()) {
      workers.check();
      int to = Math.min(out.length, from + moments.batchSize());
      Moments.Reading[] readings =
          moments.read(Moments.Need.VALUES, Arrays.copyOfRange(thetas, from, to));
      for (int i = from; i < to; i++) {
        out[i] = point(readings[i - from]).excess(0);
      }
    }
    return out;
  }

  @Override
  public int slopeCalls() {
    return moments.slopeCalls();
  }

  @Override
  public double callCost() {
    return Math.min(MOST_COST, moments.callCost());
  }

  private MomentPoint point(Moments.Reading reading) {
    MomentPoint point = new MomentPoint(reading, layout, Math.sqrt(moments.sampleSize()), hessians);
    if (point.isDefined()) {
      defined.increment();
    } else {
      undefined.increment();
      // The least in a fixed order, so that the example does not depend on the threads.
      undefinedAt.accumulateAndGet(
          point.theta(), (a, b) -> a.length > 0 && Arrays.compare(a, b) <= 0 ? a : b);
    }
    return point;
  }
}
