package kms.inference.profiling;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import kms.critical.Calibration;
import kms.critical.MomentPoint;
import kms.critical.Quantile;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.Evaluation;
import kms.search.Point;
import kms.search.local.LeastSquares;
import kms.search.local.Scaling;
import kms.space.Polytope;
import org.hipparchus.util.KthSelector;

/**
 * The test of Bugni, Canay and Shi (2017) that θ lies in a slice. Every point of the slice bounds
 * every draw's statistic from above, so only draws that may lie above the quantile are minimised.
 */
public final class SliceTest {

  private final Profile profile;
  private final Polytope slice;
  private final double[] units;
  private final int tail;
  private final List<MomentPoint> minima = new ArrayList<>();
  private final double[] upperBounds;
  private final double[] penalised;
  private final MomentPoint[] bestStart;
  private final boolean[] solved;
  private final SumsOfSquares squares;
  private Minimisers minimisers;
  private double statistic;

  /** Prepares the test of one slice, which may be a point or the whole space. */
  public SliceTest(Profile profile, Polytope slice, double[] units) {
    this.profile = profile;
    this.slice = slice;
    this.units = units;
    int draws = profile.model().moments().drawCount();
    tail = draws - Calibration.rank(profile.level(), draws) + 1;
    upperBounds = Vectors.of(draws, b -> Double.POSITIVE_INFINITY);
    penalised = new double[draws];
    bestStart = new MomentPoint[draws];
    solved = new boolean[draws];
    squares = new SumsOfSquares(profile.model(), slice);
  }

  /**
   * Runs the test; returns nothing if the moments are undefined at every start.
   *
   * @param exactly false to stop at an upper bound on the critical value once that rejects
   */
  public Optional<Evaluation> run(double[] q, List<double[]> starts, boolean exactly) {
    starts.forEach(this::addMinimum);
    if (minima.isEmpty()) {
      return Optional.empty();
    }
    if (exactly) {
      new StepProfile(profile.model())
          .lowest(slice, minima.stream().map(MomentPoint::theta).toList())
          .ifPresent(this::addMinimum);
    }
    minima.sort(Comparator.comparingDouble(SumsOfSquares::statistic));
    MomentPoint best = minima.get(0);
    double least = SumsOfSquares.statistic(best);
    List<MomentPoint> lowest =
        minima.stream().filter(point -> SumsOfSquares.attains(point, least)).toList();
    minimisers = new Minimisers(profile, squares, lowest, this::discard);
    minima.forEach(this::penalise);
    // A statistic that is 0 in theory comes out as rounding.
    statistic = least < Tolerance.SOLVED ? 0 : least;
    double critical = quantile(exactly ? 0 : statistic);
    Bound.Level level = new Bound.Level(critical, new double[q.length], noise(best));
    double violation = statistic - critical;
    return Optional.of(
        new Evaluation(
            best.theta(),
            Vectors.dot(q, best.theta()),
            best.rows(),
            level,
            violation,
            violation <= 0));
  }

  /** Runs the test from one start, and returns the minimiser if it accepts. */
  public Optional<double[]> accepted(double[] start) {
    addMinimum(start);
    if (!minima.isEmpty() && SumsOfSquares.statistic(minima.get(0)) < Tolerance.SOLVED) {
      return Optional.of(minima.get(0).theta());
    }
    return run(new double[start.length], List.of(), false)
        .filter(Evaluation::feasible)
        .map(Evaluation::theta);
  }

  /** Returns the statistic of the last run. */
  public double statistic() {
    return statistic;
  }

  /** Returns the share of the draws that reach the last run's statistic. */
  public double pValue() {
    for (int b = 0; b < solved.length && statistic > 0; b++) {
      if (!solved[b] && upperBounds[b] >= statistic) {
        solve(b, statistic);
      }
    }
    return Arrays.stream(upperBounds).filter(x -> x >= statistic).count() / (double) solved.length;
  }

  /** Returns the standard error of √c, as the change in the largest row that would match it. */
  private double noise(MomentPoint best) {
    double[] roots = Arrays.stream(upperBounds).map(Math::sqrt).toArray();
    double share = statistic > 0 ? Math.min(1, Vectors.max(best.rows()) / Math.sqrt(statistic)) : 1;
    return share * Quantile.of(roots, profile.level()).noise();
  }

  private void addMinimum(double[] start) {
    Function<MomentPoint, Point> plain = point -> SumsOfSquares.rows(point, 1, j -> 0);
    double goal = Tolerance.SOLVED / 2;
    MomentPoint rough =
        squares.minimize(
            profile.model().at(slice.nearest(start, units)), plain, goal, SumsOfSquares.ROUGH);
    double value = SumsOfSquares.statistic(rough);
    Predicate<MomentPoint> near =
        other -> Scaling.distance(other.theta(), rough.theta(), units) < Scaling.SAME_PLACE;
    if (rough.isDefined()
        && minima.stream().filter(near).allMatch(other -> SumsOfSquares.statistic(other) > value)) {
      minima.removeIf(near);
      minima.add(squares.minimize(rough, plain, goal, Tolerance.SOLVED));
    }
  }

  /** Lowers the bounds to the statistic that discards slack moments at a minimiser. */
  private void discard(MomentPoint point) {
    BitSet discarded = profile.discardedAt(point);
    double[] sums =
        profile.sums(
            point,
            Vectors.of(point.rows().length, j -> discarded.get(j) ? Double.NEGATIVE_INFINITY : 0));
    Arrays.setAll(upperBounds, b -> Math.min(upperBounds[b], sums[b]));
  }

  /**
   * Lowers the bounds to the penalised statistic at a point, and notes where each draw is least.
   */
  private void penalise(MomentPoint point) {
    double[] sums =
        profile.sums(point, SumsOfSquares.rows(point, 1 / profile.kappa(), j -> 0).rows());
    for (int b = 0; b < sums.length; b++) {
      if (bestStart[b] == null || sums[b] < penalised[b]) {
        penalised[b] = sums[b];
        bestStart[b] = point;
        upperBounds[b] = Math.min(upperBounds[b], sums[b]);
      }
    }
  }

  /** Minimises draws from the highest bound down, until the quantile is known or below a value. */
  private double quantile(double enough) {
    while (true) {
      double quantile = new KthSelector().select(upperBounds.clone(), null, solved.length - tail);
      int next = -1;
      for (int b = 0; b < solved.length; b++) {
        if (!solved[b] && upperBounds[b] >= quantile) {
          next = next < 0 || upperBounds[b] > upperBounds[next] ? b : next;
        }
      }
      if (next < 0 || quantile < enough || quantile == 0) {
        return quantile;
      }
      solve(next, quantile);
    }
  }

  /** States one draw's penalised rows. Where G moves with θ, its slope counts as well. */
  private Point residuals(MomentPoint point, int b) {
    double[] g = profile.model().layout().expand(1, point.reading().draw(b));
    Point frozen = SumsOfSquares.rows(point, 1 / profile.kappa(), j -> g[j]);
    IntFunction<double[]> slope =
        j -> Vectors.plus(frozen.jacobian()[j], 1, squares.drawSlope(minima.get(0), j, b));
    return Point.of(
        point.theta(), frozen.rows(), j -> false, () -> Vectors.matrix(g.length, slope));
  }

  /** Minimises a draw, unless it first falls below a goal. */
  private void solve(int b, double goal) {
    // Another local minimum of the sample's statistic may be the lower one for this draw.
    double plausible = 4 * Math.pow(profile.kappa(), 2) * upperBounds[b];
    List<MomentPoint> starts = new ArrayList<>(List.of(bestStart[b]));
    minima.stream()
        .filter(point -> minima.size() > 1 && !point.equals(bestStart[b]))
        .filter(point -> SumsOfSquares.statistic(point) < plausible)
        .limit(2)
        .forEach(starts::add);
    for (int i = 0; i < starts.size() && upperBounds[b] >= goal; i++) {
      MomentPoint end =
          squares.minimize(
              starts.get(i),
              point -> residuals(point, b),
              Math.nextDown(goal),
              SumsOfSquares.ROUGH);
      upperBounds[b] = Math.min(upperBounds[b], LeastSquares.sum(residuals(end, b).rows()));
      if (profile.model().moments().isSeparable()) {
        penalise(end);
      }
    }
    if (upperBounds[b] >= goal) {
      minimisers.search(b, () -> upperBounds[b]);
      solved[b] = true;
    }
  }
}
