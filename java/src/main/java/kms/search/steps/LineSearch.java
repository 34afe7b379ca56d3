package kms.search.steps;

import java.util.HashMap;
import java.util.Map;
import kms.lp.Vectors;
import kms.sample.Terms;
import kms.search.Objective;
import kms.search.Point;
import kms.search.SearchSettings;
import kms.space.Polytope;

/**
 * The search for one end where there is one parameter. It halves each stretch that could hold a
 * better point, and the more finely the more could lie hidden in it, so few steps take few calls.
 */
final class LineSearch {
  /**
   * The spacing of the points, as a share of their distance from the end: where no observation
   * differs between two of them, where some does, and where a peak of the bound would also pass.
   */
  private static final double LEVEL = 1.0 / 12;

  private static final double CHANGING = 1e-2;
  private static final double HOPEFUL = 1e-3;

  /** Where the verdict may change, the spacing is this share of the search's tolerance. */
  private static final double PRECISION = 0.01;

  /** The distance counts as at least so many units, which is about an interval's usual width. */
  private static final double NEAR = 4;

  /** What is kept of a point. Its state is a digest of the observations there. */
  private record Node(double[] rows, long state) {}

  private final Breeder breeder;
  private final Incumbent incumbent;
  private final Objective objective;
  private final SearchSettings settings;
  private final boolean raggedBound;
  private final Map<Double, Node> nodes = new HashMap<>();
  private double near;

  LineSearch(Breeder breeder, SearchSettings settings, boolean raggedBound) {
    this.breeder = breeder;
    this.settings = settings;
    this.raggedBound = raggedBound;
    incumbent = breeder.incumbent;
    objective = breeder.log.problem().objective();
  }

  /**
   * Goes over the whole line. A repeat takes calls only if the end or the bound's peak has moved.
   */
  void sweep() {
    if (incumbent.best() != null) {
      Polytope space = breeder.log.problem().space().tightened();
      near = NEAR * breeder.measure().metric().units()[0];
      node(space.lower()[0]);
      node(space.upper()[0]);
      halve(space.lower()[0], space.upper()[0]);
    }
  }

  private void halve(double from, double to) {
    double middle = from + (to - from) / 2;
    double distance = Math.max(near, Math.abs(middle - incumbent.best().theta()[0]));
    if (Math.abs(to - from) > spacing(from, to) * distance && middle != from && middle != to) {
      node(middle);
      // The better half goes first, since a gain there settles the other.
      boolean rises = value(to) > value(from);
      halve(middle, rises ? to : from);
      halve(middle, rises ? from : to);
    }
  }

  private double spacing(double from, double to) {
    if (!isBeyond(from) && !isBeyond(to)) {
      // Only a curved objective can peak between them.
      return objective.direction().isPresent() ? Double.POSITIVE_INFINITY : LEVEL;
    }
    double[] a = node(from).rows();
    double[] b = node(to).rows();
    // The least that the largest row could be between them, if every row is monotone there.
    double floor = Vectors.max(Vectors.of(a.length, j -> Math.min(a[j], b[j])));
    Candidate end = incumbent.best();
    boolean failOppositely = floor < Math.min(Vectors.max(a), Vectors.max(b));
    if (isBeyond(from) != isBeyond(to)
        || (failOppositely && floor < Math.max(end.level, end.trial.height()))) {
      return PRECISION * settings.tolerance();
    }
    double usual = settings.effort() > 0 ? CHANGING : LEVEL;
    double changing = floor <= incumbent.peak() ? (raggedBound ? HOPEFUL : CHANGING) : usual;
    return (node(from).state() == node(to).state() ? LEVEL : changing)
        / Math.max(1, settings.effort());
  }

  private double value(double theta) {
    return objective.value(new double[] {theta});
  }

  private boolean isBeyond(double theta) {
    return value(theta) > breeder.log.bestValue();
  }

  /** Arrays.hashCode() would not do: matrices of 0 and ±1 often share theirs. */
  private static long digest(double[] values) {
    long digest = 0;
    for (double value : values) {
      digest = Long.rotateLeft(digest ^ Double.doubleToLongBits(value), 23) * 0x9E3779B97F4A7C15L;
    }
    return digest;
  }

  private Node node(double theta) {
    return nodes.computeIfAbsent(
        theta,
        unused -> {
          Point point = breeder.introduce(new double[] {theta}, raggedBound && isBeyond(theta));
          double[] state = point.terms().map(Terms::entries).orElse(point.rows());
          return new Node(point.rows(), digest(state));
        });
  }
}
