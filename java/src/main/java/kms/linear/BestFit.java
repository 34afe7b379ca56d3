package kms.linear;

import java.util.List;
import java.util.stream.IntStream;
import kms.inference.IdentifiedSet;
import kms.lp.Tolerance;

/** The θ whose largest violation of the moments is least, and a quantity's range over them. */
public final class BestFit {
  /** An estimated bound, which may be infinite, and the θ that attains it or is on the way. */
  public record Bound(double value, double[] theta) {}

  private final LinearSpace space;
  private final List<Condition> moments;
  private final double misfit;
  final Point point;

  /** Fits the studentised moments. */
  public BestFit(LinearModel model) {
    this(model.space, model.moments, model.start);
  }

  BestFit(LinearSpace space, List<Condition> moments, Point start) {
    this.space = space;
    this.moments = moments;
    PooledSimplex simplex = space.fitting(moments, start);
    misfit = Math.max(0, simplex.minimise(Tolerance.NEGLIGIBLE));
    point = simplex.point();
  }

  /** Returns the least violation: 0 when some θ satisfies every moment. */
  public double misfit() {
    return misfit < Tolerance.IMMATERIAL ? 0 : misfit;
  }

  /** Returns the lower and the upper bound of a quantity. */
  public List<Bound> bounds(Row quantity) {
    Bound lower = bound(quantity, false);
    Bound upper = bound(quantity, true);
    // Where one value fits best, rounding may put the two ends either way round.
    Bound middle = new Bound((lower.value + upper.value) / 2, upper.theta);
    return lower.value <= upper.value ? List.of(lower, upper) : List.of(middle, middle);
  }

  /** Gives nearly dependent equalities some room, and takes its effect back by the multipliers. */
  private Bound bound(Row quantity, boolean greatest) {
    LinearSpace.Extreme end = extreme(quantity, greatest, misfit);
    int first = space.conditions().size();
    double rate = IntStream.range(first, first + moments.size()).mapToDouble(end::rate).sum();
    double room = IdentifiedSet.tied(misfit) - misfit;
    return new Bound(end.value() + (greatest ? -rate : rate) * room, end.simplex().point().theta);
  }

  /** Finds how far a quantity goes while no violation is above a level, or above the least. */
  LinearSpace.Extreme extreme(Row quantity, boolean greatest, double level) {
    double allowance = Math.max(level, IdentifiedSet.tied(misfit));
    return space
        .and(moments.stream().map(moment -> moment.allowing(allowance)).toList())
        .extreme(quantity, greatest, point);
  }
}
