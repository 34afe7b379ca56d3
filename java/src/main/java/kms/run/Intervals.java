package kms.run;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.critical.Calibration;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.IdentifiedSet;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.Projection;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.Objective;
import kms.search.Workers;
import kms.search.global.ObjectiveRange;
import kms.space.Polytope;
import kms.tasks.Lazy;

/**
 * The ends of some intervals: confidence intervals, or the estimated bounds.
 *
 * @param set the estimated identified set; it has no ends if it was not estimated
 * @param method empty for estimated bounds
 * @param edges the end of each one-sided interval that the space alone sets
 * @param effects what holds each end; computed when it is first asked for
 */
public record Intervals(
    Prepared prepared,
    Targets targets,
    List<End> ends,
    IdentifiedSet set,
    Optional<Method> method,
    double[] edges,
    Supplier<EndEffects> effects)
    implements Solution {

  /** Returns the task of finding confidence intervals. */
  public static Run.Task<Intervals> confidence() {
    return task(Intervals::confidence);
  }

  private static Intervals confidence(Prepared prepared) {
    Model model = prepared.model();
    Targets targets = new Targets(prepared).examined();
    Method method = prepared.method(model);
    double[] edges = edges(prepared, targets);
    List<End> ends =
        targets.intervals(
            some ->
                IdentifiedSet.unlessFound(
                    from -> method.ends(some, from), model, prepared.strategy()),
            () -> prepared.confidenceSet(prepared.choices().level()),
            prepared.choices().side(),
            prepared.choices().estimateSet());
    IdentifiedSet set = new IdentifiedSet(Double.NaN, List.of());
    try {
      set = prepared.choices().estimateSet() ? targets.near(ends) : set;
    } catch (Workers.OutOfTime e) {
      // The intervals come first; R shows them without the estimated set.
    }
    return of(prepared, targets, ends, set, Optional.of(method), edges);
  }

  /** Returns the task of estimating the bounds. */
  public static Run.Task<Intervals> estimated() {
    return task(
        prepared -> {
          Targets targets = new Targets(prepared).examined();
          IdentifiedSet set = targets.estimate();
          return of(prepared, targets, set.ends(), set, Optional.empty(), new double[0]);
        });
  }

  private static Intervals of(
      Prepared prepared,
      Targets targets,
      List<End> ends,
      IdentifiedSet set,
      Optional<Method> method,
      double[] edges) {
    IntPredicate frees =
        target ->
            !prepared.choices().boundary()
                && method.filter(m -> m.freesNuisance(target)).isPresent();
    return new Intervals(
        prepared,
        targets,
        ends,
        set,
        method,
        edges,
        Lazy.of(() -> new EndEffects(prepared, ends, targets, frees)));
  }

  private static Run.Task<Intervals> task(Function<Prepared, Intervals> solver) {
    return new Run.Task<>() {
      @Override
      public Intervals solve(Prepared prepared) {
        return solver.apply(prepared);
      }

      @Override
      public List<Doubt> diagnose(Intervals solution, Optional<Run<Intervals>> before) {
        return new EndDiagnosis(solution, before).doubts(new OpenSides(solver));
      }
    };
  }

  @Override
  public boolean isFinished() {
    return !Ends.any(ends, End.Status.LIMIT);
  }

  @Override
  public long evaluations() {
    return ends.stream().mapToLong(End::evaluations).sum();
  }

  @Override
  public List<double[]> starts() {
    return Stream.concat(
            Ends.points(ends).stream(),
            ends.stream().flatMap(end -> end.nearMiss().stream()).map(Evaluation::theta))
        .toList();
  }

  /** Returns the target of an end. */
  Objective targetOf(End end) {
    return targets.objectives().get(end.target());
  }

  /** Returns the open sides of the box that an end's point lies near. */
  BitSet sidesNear(End end) {
    return end.point().map(point -> prepared.sidesNear(point.theta())).orElseGet(BitSet::new);
  }

  /** Returns the estimated set's end for the same target and side as an interval's. */
  Optional<End> setEnd(End end) {
    return set.ends().stream()
        .filter(own -> own.target() == end.target() && own.upper() == end.upper())
        .findFirst();
  }

  /**
   * Returns the Andrews-Soares critical value at each end's point, if the method is a projection.
   */
  public double[] uncalibrated() {
    if (!(method.orElse(null) instanceof Projection)) {
      return Vectors.of(ends.size(), i -> Double.NaN);
    }
    Projection plain = new Projection(prepared.model(), prepared.calibration().uncalibrated());
    Objective none = Objective.linear(new double[plain.model().space().dimension()]);
    double[] values = plain.criticalValues(none, Ends.points(ends).toArray(double[][]::new));
    int[] next = {0};
    return Vectors.of(
        ends.size(), i -> ends.get(i).point().isEmpty() ? Double.NaN : values[next[0]++]);
  }

  private static double[] edges(Prepared prepared, Targets targets) {
    if (prepared.choices().side() == Calibration.Side.TWO_SIDED) {
      return new double[0];
    }
    StatedSpace stated = prepared.setup().space();
    boolean upper = prepared.choices().side() == Calibration.Side.LOWER;
    Polytope space = prepared.model().space();
    return targets.objectives().stream()
        .map(target -> upper ? target : target.negated())
        .mapToDouble(
            objective -> {
              boolean open =
                  objective
                      .direction()
                      .map(p -> stated.dependsOn(prepared.plan().space(), stated.open(), p))
                      .orElse(!stated.open().isEmpty());
              double highest =
                  open ? Double.POSITIVE_INFINITY : ObjectiveRange.highest(objective, space);
              return upper ? highest : 0 - highest;
            })
        .toArray();
  }

  /** Returns the ends as they are reported, given the doubts that are left. */
  public List<End> reported(List<Doubt> doubts) {
    return IntStream.range(0, ends.size())
        .mapToObj(
            i ->
                ends.get(i)
                    .with(isUnbounded(i, doubts) ? End.Status.UNBOUNDED : status(ends.get(i))))
        .toList();
  }

  private static boolean isUnbounded(int end, List<Doubt> doubts) {
    return doubts.stream()
        .anyMatch(doubt -> doubt.kind() == Doubt.Kind.OPEN_FACE && doubt.end() == end);
  }

  /** An end that assumptions or fixed parameters set is an ordinary result. */
  private End.Status status(End end) {
    if (end.status() != End.Status.BOUNDARY) {
      return end.status();
    }
    StatedSpace stated = prepared.setup().space();
    Polytope box = prepared.plan().space();
    double[] theta = end.point().orElseThrow().theta();
    boolean limited =
        end.objective(targetOf(end))
            .direction()
            .map(p -> stated.dependsOn(box, stated.unassumed(), p))
            .orElseGet(
                () ->
                    !stated.touched(box, stated.unassumed(), theta).isEmpty()
                        && Ends.acceptedRange(ends, end.target()) > 0);
    return limited ? End.Status.BOUNDARY : End.Status.CONVERGED;
  }

  /** Returns the values of the estimated set's ends, given the doubts that are left. */
  public double[] setValues(List<Doubt> doubts) {
    List<End> endless =
        doubts.stream()
            .filter(doubt -> doubt.evidence().getOrDefault(OpenSides.SET_TOO, 0.0) > 0)
            .flatMap(doubt -> setEnd(ends.get(doubt.end())).stream())
            .toList();
    return set.ends().stream()
        .mapToDouble(end -> (endless.contains(end) ? end.with(End.Status.UNBOUNDED) : end).value())
        .toArray();
  }
}
