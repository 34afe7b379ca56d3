package kms.run;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.DoubleFunction;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import kms.counterfactual.AcceptedSet;
import kms.counterfactual.StepTargetSearch;
import kms.counterfactual.StepTargetTest;
import kms.counterfactual.TargetSteps;
import kms.critical.Calibration;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.IdentifiedSet;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.inference.UndefinedTarget;
import kms.inference.Verdict;
import kms.lp.Vectors;
import kms.search.Objective;
import kms.search.Workers;
import kms.space.Chord;
import kms.tasks.Lazy;

/** A job's targets. Smooth ones go to the method's own search, and those with steps to another. */
public final class Targets {
  /** The estimated set is only shown beside an interval, so its search is this much shorter. */
  private static final double BRIEF = 0.3;

  /** A method that draws nothing has its p-value resolved as if it drew so many. */
  private static final int FEWEST_DRAWS = 100;

  private final Model model;
  private final Strategy strategy;
  private final Strategy forSteps;
  private final List<Objective> given;
  private final Optional<Boolean> smooth;
  private final BitSet stepped = new BitSet();
  private final Map<Integer, List<End>> estimated = new HashMap<>();
  private final Map<Integer, List<End>> latest = new HashMap<>();
  private double misfit = Double.NaN;
  private boolean meetsEdge;

  /** Takes the targets of a plan. */
  public Targets(Prepared prepared) {
    model = prepared.model();
    strategy = prepared.strategy();
    forSteps = strategy.scaled(prepared.choices().targetEffort() / strategy.settings().effort());
    given = prepared.setup().targets(model.space());
    smooth = prepared.choices().smoothTarget();
  }

  /** Finds out which targets have steps, unless the user has said. */
  public Targets examined() {
    Supplier<List<Chord>> chords = Lazy.of(() -> TargetSteps.across(model));
    for (int i : functions()) {
      stepped.set(
          i,
          !smooth.orElseGet(() -> !TargetSteps.found(given.get(i), chords.get(), model.space())));
    }
    return this;
  }

  private int[] functions() {
    return IntStream.range(0, given.size())
        .filter(i -> given.get(i).direction().isEmpty() && !stepped.get(i))
        .toArray();
  }

  boolean hasSteps(int target) {
    return stepped.get(target);
  }

  /** Returns the targets. One with steps has a gradient of 0, by which nothing is calibrated. */
  public List<Objective> objectives() {
    IntFunction<Objective> level =
        i -> Objective.of(given.get(i)::value, theta -> new double[theta.length]);
    return IntStream.range(0, given.size())
        .mapToObj(i -> stepped.get(i) ? level.apply(i) : given.get(i))
        .toList();
  }

  /** Tests a value of the one target, given the joint confidence set at any level. */
  Verdict test(double value, Method method, DoubleFunction<AcceptedSet> sets, Calibration choices) {
    if (!hasSteps(0)) {
      return method.test(given.get(0), value, strategy);
    }
    return new StepTargetTest(
            sets,
            theta -> method.test(theta, strategy),
            given.get(0),
            1.0 / Math.max(model.moments().drawCount(), FEWEST_DRAWS),
            strategy,
            forSteps)
        .run(value, Ends.uppers(choices.side()), choices.level());
  }

  /** Runs a search on the smooth targets, and numbers its ends as the job does. */
  private List<End> ofSmooth(Function<List<Objective>, List<End>> search) {
    int[] chosen = IntStream.range(0, given.size()).filter(i -> !stepped.get(i)).toArray();
    try {
      return chosen.length == 0
          ? List.of()
          : search.apply(Arrays.stream(chosen).mapToObj(given::get).toList()).stream()
              .map(end -> end.renumbered(chosen[end.target()]))
              .toList();
    } catch (UndefinedTarget e) {
      throw new UndefinedTarget(chosen[e.target()], e.theta());
    }
  }

  /** Does the same, and then looks for steps between each target's ends, where they matter most. */
  private List<End> checked(Function<List<Objective>, List<End>> search) {
    List<End> ends = ofSmooth(search);
    try {
      for (int i : smooth.isEmpty() ? functions() : new int[0]) {
        List<End> own = ends.stream().filter(end -> end.target() == i).toList();
        List<double[]> accepted = Ends.accepted(own);
        List<double[]> points = Ends.points(own);
        if (!accepted.isEmpty()) {
          Chord chord =
              new Chord(points.get(0), points.size() > 1 ? points.get(1) : accepted.get(0));
          stepped.set(i, TargetSteps.jumpsOn(given.get(i), chord, model.space()));
        }
      }
    } catch (Workers.OutOfTime e) {
      // The ends so far are worth more than this last look.
    }
    return ends.stream().filter(end -> !stepped.get(end.target())).toList();
  }

  /** Returns the ends of the confidence intervals. */
  List<End> intervals(
      Function<List<Objective>, List<End>> search,
      Supplier<AcceptedSet> confidenceSet,
      Calibration.Side side,
      boolean withEstimates) {
    List<End> ends = new ArrayList<>();
    try {
      ends.addAll(checked(search));
      if (!stepped.isEmpty()) {
        model.workers().stopWatching();
        addStepEnds(ends, confidenceSet.get(), Ends.uppers(side), withEstimates);
      }
    } catch (Workers.OutOfTime e) {
      for (int i = 0; i < given.size(); i++) {
        int target = i;
        if (ends.stream().noneMatch(end -> end.target() == target)) {
          ends.addAll(Ends.unsearched(target, side));
        }
      }
    }
    ends.sort(Comparator.comparingInt(End::target));
    return ends;
  }

  /**
   * The estimated set goes first, so that the interval holds whatever is found there; and last,
   * with no search, to take in those of the interval's points that lie in it.
   */
  private void addStepEnds(
      List<End> ends, AcceptedSet set, List<Boolean> uppers, boolean withEstimates) {
    // A continuation starts from the targets' ends, which are not those of the parameters.
    boolean continued = strategy.algorithm() == Strategy.Algorithm.CONTINUATION;
    List<End> outline =
        set.outline(continued ? strategy.using(Strategy.Algorithm.DIRECT) : strategy);
    meetsEdge = Ends.any(outline, End.Status.BOUNDARY);
    Optional<IdentifiedSet> inner =
        withEstimates
            ? Optional.of(
                IdentifiedSet.near(outline, model, AcceptedSet.parameters(model), strategy))
            : Optional.empty();
    inner.ifPresent(found -> estimate(found, forSteps.scaled(BRIEF)));
    stepped.stream().forEach(i -> ends.addAll(stepEnds(i, set, outline, uppers, forSteps)));
    inner.ifPresent(found -> estimate(found, forSteps.scaled(0)));
  }

  private List<End> stepEnds(
      int target, AcceptedSet set, List<End> outline, List<Boolean> uppers, Strategy how) {
    List<End> known = latest.getOrDefault(target, List.of());
    try {
      List<End> ends =
          StepTargetSearch.ends(set, outline, given.get(target), known, uppers, how).stream()
              .map(end -> end.renumbered(target))
              .toList();
      latest.put(target, ends);
      return ends;
    } catch (UndefinedTarget e) {
      throw new UndefinedTarget(target, e.theta());
    }
  }

  private void estimate(IdentifiedSet outline, Strategy how) {
    misfit = outline.misfit();
    for (int i : outline.ends().isEmpty() ? new int[0] : stepped.stream().toArray()) {
      AcceptedSet set = AcceptedSet.bestFitting(model, misfit);
      estimated.put(i, stepEnds(i, set, outline.ends(), List.of(false, true), how));
    }
  }

  /** Returns the estimated set, given the intervals that were found. */
  IdentifiedSet near(List<End> intervals) {
    List<End> smoothEnds = intervals.stream().filter(end -> !stepped.get(end.target())).toList();
    IdentifiedSet set =
        joined(ofSmooth(noting(some -> IdentifiedSet.near(smoothEnds, model, some, strategy))));
    return Ends.any(set.ends(), End.Status.LIMIT) ? new IdentifiedSet(Double.NaN, List.of()) : set;
  }

  /** Returns the estimated set, by a full search. */
  IdentifiedSet estimate() {
    List<End> ends = checked(noting(some -> IdentifiedSet.estimate(model, some, strategy)));
    if (!stepped.isEmpty()) {
      estimate(IdentifiedSet.estimate(model, AcceptedSet.parameters(model), strategy), forSteps);
    }
    return joined(ends);
  }

  private Function<List<Objective>, List<End>> noting(
      Function<List<Objective>, IdentifiedSet> search) {
    return some -> {
      IdentifiedSet set = search.apply(some);
      misfit = set.misfit();
      return set.ends();
    };
  }

  private IdentifiedSet joined(List<End> smoothEnds) {
    List<End> ends = new ArrayList<>(smoothEnds);
    estimated.values().forEach(ends::addAll);
    ends.sort(Comparator.comparingInt(End::target));
    boolean whole = ends.size() == 2 * given.size();
    return whole ? new IdentifiedSet(misfit, ends) : new IdentifiedSet(Double.NaN, List.of());
  }

  /** Returns 1 for each target that has steps, and 0 for the others. */
  public double[] withSteps() {
    return Vectors.of(given.size(), i -> stepped.get(i) ? 1 : 0);
  }

  /** Returns whether the space cuts the set that those ranged over. */
  public boolean meetsEdge() {
    return meetsEdge;
  }
}
