package kms.counterfactual;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.stream.Stream;
import kms.inference.End;
import kms.inference.Ends;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.Workers;
import kms.search.local.Scaling;
import kms.space.Polytope;

/**
 * Accepted points that spread over a set: docs/method.md, Counterfactuals. Each new one lies on a
 * line that known ones span, so the cloud follows a set however thin or tilted it is.
 */
public final class PointCloud {
  /** Points are drawn so many at a time, from those known before, on any number of threads. */
  private static final int STREAMS = 4;

  private static final int POINTS_TO_A_STREAM = 4;

  /** A line is given up after so many misses, each of which shortens it by about half. */
  private static final int MOST_MISSES = 10;

  /** Growth stops after so many rounds without a new point, as when the set is a single one. */
  private static final int MOST_BARREN_ROUNDS = 3;

  /** Of the points that the search visited, those this far apart, in extents, are kept. */
  private static final double APART = 0.3;

  private final AcceptedSet set;
  private final long seed;
  private final List<Evaluation> points = new ArrayList<>();
  private final Set<double[]> known = new TreeSet<>(Arrays::compare);
  private final List<AcceptedSet.Tester> testers;
  private final double[] extents;
  private final int extremes;
  private int round;

  /** Starts from a set's extremes, and from those points of their searches that lie apart. */
  public PointCloud(AcceptedSet set, List<End> outline, long seed) {
    this.set = set;
    this.seed = seed;
    testers = Stream.generate(set::tester).limit(STREAMS).toList();
    List<Evaluation> visited = Ends.history(outline).filter(Evaluation::feasible).toList();
    extents =
        Vectors.of(
            set.model().space().dimension(),
            k ->
                visited.stream().mapToDouble(at -> at.theta()[k]).max().orElse(0)
                    - visited.stream().mapToDouble(at -> at.theta()[k]).min().orElse(0));
    for (End end : outline) {
      end.point().filter(Evaluation::feasible).ifPresent(this::addIfNew);
    }
    extremes = points.size();
    addFarthest(visited, extremes + STREAMS * POINTS_TO_A_STREAM);
  }

  private void addIfNew(Evaluation point) {
    if (known.add(point.theta())) {
      points.add(point);
    }
  }

  /** Adds whichever point is farthest from the cloud, so that a separate piece comes first. */
  private void addFarthest(List<Evaluation> visited, int most) {
    double[] gaps = Vectors.of(visited.size(), i -> Double.POSITIVE_INFINITY);
    for (int next = 0; next < points.size(); next++) {
      int farthest = 0;
      for (int i = 0; i < gaps.length; i++) {
        gaps[i] = Math.min(gaps[i], distance(visited.get(i), points.get(next)));
        farthest = gaps[i] > gaps[farthest] ? i : farthest;
      }
      if (next == points.size() - 1 && gaps[farthest] > (points.size() < most ? 0 : APART)) {
        if (points.size() < 2 * most) {
          addIfNew(visited.get(farthest));
        }
      }
    }
  }

  double distance(Evaluation from, Evaluation to) {
    return Scaling.distance(from.theta(), to.theta(), extents);
  }

  /** Returns each parameter's range over the set. */
  double[] extents() {
    return extents;
  }

  /** Returns the points so far, the extremes first. */
  public List<Evaluation> points() {
    return Collections.unmodifiableList(points);
  }

  /** Adds points until there are at least so many, or no more can be found. */
  public void growTo(int count) {
    Workers workers = set.model().workers();
    for (int barren = 0;
        points.size() < count && points.size() > 1 && barren < MOST_BARREN_ROUNDS;
        round++) {
      int before = points.size();
      workers.map(STREAMS, this::draw).stream().flatMap(List::stream).forEach(this::addIfNew);
      barren = points.size() > before ? 0 : barren + 1;
    }
  }

  private List<Evaluation> draw(int stream) {
    SplittableRandom random = Workers.stream(seed, round, stream);
    List<Evaluation> found = new ArrayList<>();
    for (int i = 0; i < POINTS_TO_A_STREAM; i++) {
      // In many dimensions nearly all of a set's volume is far from its extremes.
      boolean fromExtreme = random.nextBoolean();
      double[] from = points.get(random.nextInt(fromExtreme ? extremes : points.size())).theta();
      double[] step = Vectors.minus(any(random), fromExtreme ? from : any(random));
      along(testers.get(stream), from, step, fromExtreme ? 0 : -1, random).ifPresent(found::add);
    }
    return found;
  }

  private double[] any(SplittableRandom random) {
    return points.get(random.nextInt(points.size())).theta();
  }

  /** Draws from a line, and after each miss draws nearer to its origin, as a slice sampler does. */
  private Optional<Evaluation> along(
      AcceptedSet.Tester tester,
      double[] from,
      double[] step,
      double back,
      SplittableRandom random) {
    Polytope space = set.model().space();
    double low = Math.max(back, -space.room(from, Vectors.times(-1, step)));
    double high = Math.min(1, space.room(from, step));
    for (int miss = 0; miss < MOST_MISSES && low < high && Vectors.maxAbs(step) > 0; miss++) {
      double share = random.nextDouble(low, high);
      Optional<Evaluation> point = tester.accepted(space.clip(Vectors.plus(from, share, step)));
      if (point.isPresent()) {
        return point;
      }
      low = share < 0 ? share : low;
      high = share < 0 ? high : share;
    }
    return Optional.empty();
  }
}
