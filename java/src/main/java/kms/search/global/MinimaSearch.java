package kms.search.global;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Constraints;
import kms.search.Heuristic;
import kms.search.Objective;
import kms.search.Problem;
import kms.search.Workers;
import kms.search.local.Effort;
import kms.search.local.Iterate;
import kms.search.local.LeastSquares;
import kms.search.local.LocalSolver;
import kms.search.local.Programs;
import kms.search.local.Scaling;
import kms.search.local.Secants;
import kms.search.local.StartPoint;
import kms.space.Polytope;
import kms.space.Sampler;

/**
 * Finds the local minima of the largest row, which is all that different objectives have in common.
 * It never evaluates the bound, so it is done once for all of them.
 */
public final class MinimaSearch {
  /** Minima are found only to about this height. */
  public static final double AS_LOW = 0.01;

  private static final Effort FIT = Effort.of(3, 1e-3, 60);

  /**
   * Two points are one minimum unless a barrier at least this high lies between them. Every end
   * ascends from every minimum, so it is higher for a model on which less is spent.
   */
  private static final double BARRIER = 0.05;

  /** Minima behind barriers lower than this are variations of one, and no sign of more. */
  private static final double SHALLOW = 10;

  private static final int MOST_MINIMA = 24;

  /** Waves of descents, and repeats of least squares with the weights of its own result. */
  private static final int MOST_ROUNDS = 4;

  private final Polytope space;
  private final Constraints constraints;
  private final BoundShape shape;
  private final Workers workers;
  private final double effort;
  private final StartSampler starts;
  private final List<StartPoint> minima = new ArrayList<>();
  private final List<StartPoint> extremes = new ArrayList<>();
  private boolean unfinished;

  /** Prepares a search whose size is proportional to the effort. */
  public MinimaSearch(Problem rows, double effort, SplittableRandom random, Workers workers) {
    space = rows.space();
    constraints = rows.constraints();
    shape = rows.shape();
    this.workers = workers;
    this.effort = effort;
    starts =
        new StartSampler(
            space, constraints, new Sampler(space), constraints.spent(effort), random, workers);
  }

  /** Returns the distinct local minima found, lowest first. */
  public List<StartPoint> minima() {
    return List.copyOf(minima);
  }

  /** Returns the farthest points, along each coordinate, that the highest bound would allow. */
  public List<StartPoint> extremes() {
    return List.copyOf(extremes);
  }

  /** Returns the minima and the extremes. */
  public Stream<StartPoint> points() {
    return Stream.concat(minima.stream(), extremes.stream());
  }

  /** Returns whether the last wave still found new minima. */
  boolean isUnfinished() {
    return unfinished;
  }

  /** Descends from the given points and from the middle of the space: a first, quick answer. */
  public void descendFrom(List<double[]> given) {
    List<double[]> from = new ArrayList<>(given);
    boolean wide = effort > 0 || given.isEmpty();
    from.add(wide ? solvedWithFixedWeights(space.middle()) : space.middle());
    record(descend(from, true));
  }

  /** Descends from some points and then explores, and returns the minima. */
  public List<StartPoint> exploreFrom(List<double[]> given) {
    descendFrom(given.stream().map(space::nearest).toList());
    explore();
    return minima();
  }

  /** Descends from many points, in waves, for as long as there are signs of more to find. */
  public void explore() {
    int waves = effort > 0 ? Math.min(MOST_ROUNDS, Math.max(2, constraints.affordable(effort))) : 0;
    for (int wave = 0; wave < waves; wave++) {
      List<double[]> known = minima.stream().limit(1L + wave).map(StartPoint::theta).toList();
      int affordable = constraints.affordable(effort * Math.pow(2, wave));
      double most = Math.max(2, 4 * effort) * affordable * affordable;
      List<double[]> from = new ArrayList<>(starts.wave(known, most));
      if (!from.isEmpty()
          && (minima.isEmpty() || minima.get(0).height() > shape.floor() + BARRIER)) {
        from.add(0, solvedWithFixedWeights(from.get(0)));
      }
      // The first few descents show whether the rest are worth their calls.
      int few = Math.min(from.size(), affordable);
      List<StartPoint> found = new ArrayList<>(descend(from.subList(0, few), true));
      unfinished = record(found);
      if (minima.size() > 1 || !isConclusive(found)) {
        List<StartPoint> rest = descend(from.subList(few, from.size()), true);
        unfinished |= record(rest);
        found.addAll(rest);
      }
      if (isConclusive(found)) {
        return;
      }
    }
  }

  /** An empty set is a strong verdict, so it takes every wave. */
  private boolean isConclusive(List<StartPoint> found) {
    return !unfinished && !isRugged(found) && !minima.isEmpty() && matters(minima.get(0));
  }

  /**
   * Returns whether descents often end apart, at minima that are nearly low enough to matter.
   * Studentised moments level off far from the set, so those that run to a face are no sign of
   * more.
   */
  private boolean isRugged(List<StartPoint> found) {
    List<double[]> ends =
        found.stream()
            .filter(end -> !matters(end) && end.height() < shape.ceiling() + SHALLOW)
            .map(StartPoint::theta)
            .filter(theta -> !space.isOnFace(theta))
            .toList();
    return 3 * Scaling.apart(ends, space.widths(), 0.02).size() > found.size();
  }

  /** Pushes outward under the highest bound, which crosses low barriers, and descends again. */
  public void findExtremes(List<Objective> outward) {
    if (!minima.isEmpty() && matters(minima.get(0)) && Double.isFinite(shape.ceiling())) {
      double[] from = minima.get(0).theta();
      IntFunction<double[]> push =
          i -> farthest(constraints, space, from, outward.get(i), shape.ceiling());
      List<double[]> reached = workers.map(outward.size(), push);
      reached.forEach(theta -> extremes.add(new StartPoint(theta, shape.ceiling())));
      record(descend(reached, false));
    }
  }

  /** Returns roughly the farthest point at which no row exceeds a height, from a start. */
  public static double[] farthest(
      Constraints rows, Polytope space, double[] from, Objective objective, double height) {
    return Programs.reach(Secants.rough(rows, space), objective, height)
        .solve(space, from, Effort.FAR)
        .orElse(from);
  }

  private boolean matters(StartPoint minimum) {
    return minimum.height() <= shape.ceiling() + BARRIER;
  }

  /** Returns the local minimum below each start, lowest first. */
  private List<StartPoint> descend(List<double[]> from, boolean afar) {
    return workers.map(from.size(), i -> minimumBelow(from.get(i), afar && i % 4 != 3)).stream()
        .flatMap(Optional::stream)
        .sorted(StartPoint.LOWEST_FIRST)
        .toList();
  }

  /** Records minima, and returns whether one matters and lies far over a barrier from the rest. */
  private boolean record(List<StartPoint> found) {
    return found.stream().map(this::record).reduce(false, Boolean::logicalOr);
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
      if (barrier <= higher + BARRIER / constraints.spent(1)) {
        boolean found = matters(candidate) && !matters(minima.get(i));
        // Every end ascends again from a new point, which in a costly model must really be lower.
        double gain = constraints.spent(1) < 1 && !found ? AS_LOW : 0;
        boolean lower = candidate.height() < minima.get(i).height() - gain;
        minima.set(i, lower ? candidate : minima.get(i));
        minima.sort(StartPoint.LOWEST_FIRST);
        return found;
      }
    }
    minima.add(candidate);
    minima.sort(StartPoint.LOWEST_FIRST);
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
    Iterate.Program program = Programs.fit(Secants.rough(constraints, space));
    Iterate first = program.at(start);
    Iterate from = bySquares ? LeastSquares.minimize(program, space, first, 1e-2, 1e-2) : first;
    return LocalSolver.minimize(program, space, from, FIT.until(shape.floor() - 1))
        .map(Programs::startPoint);
  }

  /**
   * Studentised moments level off far from the set, where a descent on them stalls. With fixed
   * weights they do not, so this goes by least squares on those, as iterated GMM does.
   */
  private double[] solvedWithFixedWeights(double[] start) {
    double[] theta = start;
    for (int i = 0; i < MOST_ROUNDS; i++) {
      Optional<Iterate.Program> program = constraints.weightedAs(theta).map(Programs::fit);
      if (program.isEmpty() || !Heuristic.FIXED_WEIGHTS.isUsed()) {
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

    // Irrational shares, since round ones would land in the minima of a periodic model.
    double[][] between =
        DoubleStream.of(Math.PI - 3, Math.sqrt(2) - 1, 1 / Math.sqrt(3), Math.E / Math.PI)
            .mapToObj(share -> space.clip(Vectors.between(a.theta(), b.theta(), share)))
            .toArray(double[][]::new);
    return Vectors.max(constraints.largest(between));
  }
}
