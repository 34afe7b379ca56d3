package kms.search.global;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Constraints;
import kms.search.Objective;
import kms.search.Workers;
import kms.search.local.Iterate;
import kms.search.local.LeastSquares;
import kms.search.local.LocalSolver;
import kms.search.local.LocalSolver.Effort;
import kms.search.local.Programs;
import kms.search.local.Scaling;
import kms.search.local.StartPoint;
import kms.space.Polytope;
import kms.space.Sampler;

/**
 * Finds the local minima of the largest row, which is all that different objectives have in common.
 * It never evaluates the bound, so it is done once for all of them.
 */
public final class MinimaSearch {
  private static final Effort FIT = Effort.of(3, 1e-3, 60);
  private static final Effort OUTWARD = Effort.of(4, 2e-2, 30);

  /** Two points are one minimum unless a barrier at least this high lies between them. */
  private static final double BARRIER = 0.05;

  /** Minima behind barriers lower than this are variations of one, and no sign of more. */
  private static final double SHALLOW = 10;

  private static final int MOST_MINIMA = 24;
  private static final int MOST_WAVES = 4;

  /** Least squares is repeated with the weights of its own result at most this often. */
  private static final int MOST_REWEIGHTINGS = 4;

  private final Polytope space;
  private final Constraints constraints;
  private final BoundShape shape;
  private final Workers workers;
  private final StartSampler starts;
  private final List<StartPoint> minima = new ArrayList<>();
  private final List<StartPoint> extremes = new ArrayList<>();
  private boolean unfinished;

  /** Prepares a search whose size is proportional to the effort. */
  public MinimaSearch(
      Polytope space,
      Constraints constraints,
      BoundShape shape,
      double effort,
      SplittableRandom random,
      Workers workers) {
    this.space = space;
    this.constraints = constraints;
    this.shape = shape;
    this.workers = workers;
    starts = new StartSampler(space, constraints, new Sampler(space), effort, random, workers);
  }

  /** Returns the distinct local minima found, lowest first. */
  public List<StartPoint> minima() {
    return List.copyOf(minima);
  }

  /** Returns the farthest points, along each coordinate, that the highest bound would allow. */
  public List<StartPoint> extremes() {
    return List.copyOf(extremes);
  }

  /** Returns whether the last wave still found new minima. */
  boolean isUnfinished() {
    return unfinished;
  }

  Sampler sampler() {
    return starts.sampler();
  }

  /** Descends from the given points and from the middle of the space: a first, quick answer. */
  public void descendFrom(List<double[]> given) {
    List<double[]> from = new ArrayList<>(given);
    from.add(
        starts.effort() > 0 || given.isEmpty()
            ? solvedWithFixedWeights(space.middle())
            : space.middle());
    record(descend(from, true));
  }

  /** Descends from many points, in waves, for as long as there are signs of more to find. */
  public void explore() {
    explore(false);
  }

  /**
   * Does the same for costly rows. Studentised moments level off far from the set, so descents
   * there run to different faces of the space; this does not take those for a sign of more to find.
   */
  public void exploreSparingly() {
    explore(true);
  }

  private void explore(boolean sparing) {
    for (int wave = 0; wave < MOST_WAVES && starts.effort() > 0; wave++) {
      List<double[]> known = minima.stream().limit(1L + wave).map(StartPoint::theta).toList();
      List<double[]> from = new ArrayList<>(starts.wave(known));
      if (!from.isEmpty()
          && (minima.isEmpty() || minima.get(0).height() > shape.floor() + BARRIER)) {
        from.add(solvedWithFixedWeights(from.get(0)));
      }
      List<StartPoint> found = descend(from, true);
      unfinished = record(found);
      // An empty set is a strong verdict, so it takes every wave.
      if (!unfinished && !isRugged(found, sparing) && !minima.isEmpty() && matters(minima.get(0))) {
        return;
      }
    }
  }

  /** Returns whether descents often end apart, at minima that are nearly low enough to matter. */
  private boolean isRugged(List<StartPoint> found, boolean sparing) {
    double[] widths = space.widths();
    List<StartPoint> distinct = new ArrayList<>();
    for (StartPoint candidate : found) {
      if (!matters(candidate)
          && !(sparing && space.isOnFace(candidate.theta()))
          && candidate.height() < shape.ceiling() + SHALLOW
          && distinct.stream()
              .allMatch(p -> Scaling.distance(p.theta(), candidate.theta(), widths) > 0.02)) {
        distinct.add(candidate);
      }
    }
    return 3 * distinct.size() > found.size();
  }

  /** Pushes outward under the highest bound, which crosses low barriers, and descends again. */
  public void findExtremes() {
    if (minima.isEmpty() || !matters(minima.get(0)) || !Double.isFinite(shape.ceiling())) {
      return;
    }
    int d = space.dimension();
    double[] from = minima.get(0).theta();
    List<double[]> reached = new ArrayList<>();
    workers
        .map(2 * d, i -> push(from, Vectors.times(i % 2 == 0 ? 1 : -1, Vectors.unit(d, i / 2))))
        .forEach(point -> point.ifPresent(reached::add));
    reached.forEach(theta -> extremes.add(new StartPoint(theta, shape.ceiling())));
    record(descend(reached, false));
  }

  private Optional<double[]> push(double[] from, double[] direction) {
    if (space.spread(direction) == 0) {
      return Optional.empty();
    }
    Iterate.Program program =
        Programs.reach(
            constraints, shape, Objective.linear(direction), shape.ceiling(), new BitSet());
    return LocalSolver.minimize(program, space, from, OUTWARD).map(LocalSolver.Result::theta);
  }

  private boolean matters(StartPoint minimum) {
    return minimum.height() <= shape.ceiling() + BARRIER;
  }

  /** Returns the local minimum below each start, lowest first. */
  private List<StartPoint> descend(List<double[]> from, boolean afar) {
    return workers.map(from.size(), i -> minimumBelow(from.get(i), afar && i % 4 != 3)).stream()
        .flatMap(Optional::stream)
        .sorted(Comparator.comparingDouble(StartPoint::height))
        .toList();
  }

  /** Records minima, and returns whether one matters and lies far over a barrier from the rest. */
  private boolean record(List<StartPoint> found) {
    boolean isolated = false;
    for (StartPoint candidate : found) {
      isolated |= record(candidate);
    }
    return isolated;
  }

  private boolean record(StartPoint candidate) {
    if (!matters(candidate) && minima.stream().anyMatch(v -> v.height() <= candidate.height())) {
      return false;
    }
    boolean isolated = matters(candidate);
    for (int i = 0; i < minima.size(); i++) {
      double barrier = barrier(candidate, minima.get(i));
      double higher = Math.max(shape.floor(), Math.max(candidate.height(), minima.get(i).height()));
      isolated &= barrier > higher + SHALLOW;
      if (barrier <= higher + BARRIER) {
        boolean lower = candidate.height() < minima.get(i).height();
        boolean found = matters(candidate) && !matters(minima.get(i));
        minima.set(i, lower ? candidate : minima.get(i));
        minima.sort(Comparator.comparingDouble(StartPoint::height));
        return found;
      }
    }
    minima.add(candidate);
    minima.sort(Comparator.comparingDouble(StartPoint::height));
    if (minima.size() > MOST_MINIMA) {
      // It may still hold an end, so it stays as a place to start from.
      extremes.add(minima.remove(MOST_MINIMA));
    }
    return isolated;
  }

  /**
   * Far from a minimum the largest row alone is a poor guide, since it may be flat while the others
   * are not; so most descents start by least squares.
   */
  private Optional<StartPoint> minimumBelow(double[] start, boolean bySquares) {
    Iterate.Program program = Programs.fit(constraints);
    Iterate first = program.at(start);
    Iterate from = bySquares ? LeastSquares.minimize(program, space, first, 1e-2, 1e-2) : first;
    Effort enough = new Effort(FIT.radius(), FIT.precision(), FIT.iterations(), shape.floor() - 1);
    return LocalSolver.minimize(program, space, from, enough)
        .map(result -> Programs.startPoint(result.iterate()));
  }

  /**
   * Studentised moments level off far from the set, where a descent on them stalls. With fixed
   * weights they do not, so this goes by least squares on those, as iterated GMM does.
   */
  private double[] solvedWithFixedWeights(double[] start) {
    double[] theta = start;
    for (int i = 0; i < MOST_REWEIGHTINGS; i++) {
      Optional<Iterate.Program> program = constraints.weightedAs(theta).map(Programs::fit);
      if (program.isEmpty()) {
        break;
      }
      Iterate from = program.get().at(theta);
      Iterate to = LeastSquares.minimize(program.get(), space, from, 1e-2, 1e-4);
      theta = to.theta();
      if (!(LeastSquares.sum(to.rows()) < LeastSquares.sum(from.rows()) / 2)) {
        break;
      }
    }
    return theta;
  }

  /** Returns the height of the way between two points. */
  private double barrier(StartPoint a, StartPoint b) {
    double[] across = Vectors.plus(b.theta(), -1, a.theta());
    // Irrational shares, since round ones would land in the minima of a periodic model.
    double[][] between =
        DoubleStream.of(Math.PI - 3, Math.sqrt(2) - 1, 1 / Math.sqrt(3), Math.E / Math.PI)
            .mapToObj(share -> space.clip(Vectors.plus(a.theta(), share, across)))
            .toArray(double[][]::new);
    return Vectors.max(constraints.largest(between));
  }
}
