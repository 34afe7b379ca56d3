package kms.run;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.stream.IntStream;
import kms.critical.Calibration;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Model;
import kms.inference.diagnosis.LooseEnds;
import kms.inference.steps.StepSurvey;
import kms.search.Evaluation;
import kms.space.Chord;

/** Finds the reasons to doubt some ends, and the remedy for each that has one. */
final class EndDiagnosis {
  /** An end has moved, or falls short, when it does so by this share of its interval's width. */
  static final double MATERIAL = 0.01;

  /** A point lies well beyond an end, and a bound holds one firmly, at this share of the width. */
  private static final double LARGE = 0.05;

  /**
   * A critical value may be a peak at this many times the most that normal draws could give.
   * Ordinary quantile regressions on 60 rows reach 1.3 times that, and maximum score with missed
   * ends over 2.
   */
  private static final double LEAST_PEAK = 1.5;

  /** A search goes on for islands with this share of the effort, and at most so many times. */
  private static final double ISLAND_EFFORT = 2;

  private static final int MOST_CONTINUATIONS = 3;

  private final Intervals found;
  private final Optional<Run<Intervals>> before;
  private final Prepared prepared;
  private final Model model;
  private final List<End> ends;
  private final List<Doubt> doubts = new ArrayList<>();

  EndDiagnosis(Intervals found, Optional<Run<Intervals>> before) {
    this.found = found;
    this.before = before;
    prepared = found.prepared();
    model = prepared.model();
    ends = found.ends();
  }

  List<Doubt> doubts(OpenSides sides) {
    doubts.addAll(
        sides.doubts(found, times(Remedy.Action.WIDENED_BOX) < StatedSpace.MOST_WIDENINGS));
    IntStream.range(0, ends.size()).forEach(this::target);
    List<EndEffects.Effect> effects = found.effects().get().all();
    if (found.method().isPresent()) {
      boolean loose = looseEnds();
      for (int i = 0; i < ends.size(); i++) {
        draws(i, effects.get(i).error());
        shortEnd(i);
        held(i, effects.get(i));
      }
      // Between absurd ends, even a logit looks like steps.
      if (!loose) {
        overlookedSteps();
      }
    }
    return doubts;
  }

  private double width(int end) {
    return Ends.acceptedRange(ends, ends.get(end).target());
  }

  private long times(Remedy.Action action) {
    return before.map(run -> run.times(action)).orElse(0L);
  }

  /** Returns whether the last remedies moved an end outward, by a share of the earlier width. */
  private boolean hasMoved(int end) {
    List<End> earlier = before.orElseThrow().solution().ends();
    double width = Ends.acceptedRange(earlier, ends.get(end).target());
    return !(ends.get(end).beyond(earlier.get(end).value()) <= MATERIAL * width);
  }

  private boolean has(Doubt.Kind kind, int end) {
    return doubts.stream().anyMatch(doubt -> doubt.kind() == kind && doubt.end() == end);
  }

  private void target(int i) {
    End end = ends.get(i);
    if (found.targets().hasSteps(end.target()) || has(Doubt.Kind.OPEN_FACE, i)) {
      return;
    }
    if (found.method().isPresent() && end.isFlat(found.targetOf(end))) {
      doubts.add(Doubt.of(Doubt.Kind.FLAT_TARGET, i, Map.of()));
    }
    if (end.isSteep(found.targetOf(end), model)) {
      doubts.add(Doubt.of(Doubt.Kind.STEEP_TARGET, i, Map.of()));
    }
  }

  private void draws(int i, double error) {
    End end = ends.get(i);
    Precision precision = prepared.choices().precision();
    int drawn = prepared.plan().draws();
    // A point within an end's own Monte Carlo error says nothing that the error does not.
    end.nearMiss()
        .filter(miss -> !(-end.beyond(end.valueOf(miss)) < 2 * error))
        .ifPresent(
            miss -> doubts.add(precision.nearMiss(i, Map.of("value", end.valueOf(miss)), drawn)));
    // A one-sided interval's other end is arbitrary, so its width is that of the values accepted.
    double width = width(i) * (prepared.choices().side() == Calibration.Side.TWO_SIDED ? 1 : 2);
    if (!has(Doubt.Kind.OPEN_FACE, i)) {
      precision.imprecise(i, error / width, drawn).ifPresent(doubts::add);
    }
  }

  private void shortEnd(int i) {
    End end = ends.get(i);
    if (end.status() != End.Status.CONVERGED) {
      return;
    }
    long tries = times(Remedy.Action.WENT_ON);
    boolean gaining = tries == 0 || hasMoved(i);
    boolean again = gaining && tries < MOST_CONTINUATIONS;
    // No test rejects a point that satisfies every sample moment.
    Optional<End> passing =
        found
            .setEnd(end)
            .filter(
                own -> found.set().misfit() == 0 && -end.beyond(own.value()) > MATERIAL * width(i));
    OptionalDouble island = gaining ? island(i) : OptionalDouble.empty();
    if (passing.isPresent()) {
      Remedy remedy = Remedy.goOn(0, Ends.points(List.of(passing.get())));
      Map<String, Double> evidence = Map.of("value", passing.get().value());
      doubts.add(Doubt.of(Doubt.Kind.SHORT_END, i, evidence).mendedBy(remedy, again));
    } else if (island.isPresent()) {
      Remedy remedy = Remedy.goOn(ISLAND_EFFORT, List.of());
      Map<String, Double> evidence = Map.of("value", island.getAsDouble());
      doubts.add(Doubt.of(Doubt.Kind.SHORT_END, i, evidence).mendedBy(remedy, again));
    }
  }

  /**
   * With steps, a moment that few rows carry can lift the critical value far above its usual level,
   * on small pieces of the space. Returns the farthest value tried that such a peak would accept.
   */
  private OptionalDouble island(int i) {
    End end = ends.get(i);
    double peak =
        Ends.history(ends)
            .filter(Evaluation::feasible)
            .mapToDouble(e -> e.level().value())
            .max()
            .orElse(0);
    double tail = (1 - prepared.choices().level()) / (2 * model.layout().moments());
    if (!model.hasSteps()
        || !prepared.choices().method().hasNearMisses()
        || peak <= LEAST_PEAK * Calibration.normalExceededWith(tail)) {
      return OptionalDouble.empty();
    }
    return end.history().stream()
        .filter(point -> point.level().value() + point.violation() <= peak)
        .max(Comparator.comparingDouble(Evaluation::objective))
        .stream()
        .mapToDouble(end::valueOf)
        .filter(value -> -end.beyond(value) > LARGE * width(i))
        .findFirst();
  }

  /** An end that is loose would not be helped by a wider space. */
  private void held(int i, EndEffects.Effect effect) {
    int target = ends.get(i).target();
    boolean loose =
        doubts.stream()
            .filter(
                doubt -> doubt.kind() == Doubt.Kind.SWAMPED || doubt.kind() == Doubt.Kind.COLLINEAR)
            .anyMatch(doubt -> ends.get(doubt.end()).target() == target);
    effect
        .holder()
        .filter(holder -> !loose && holder.gain() > LARGE)
        .filter(holder -> !prepared.setup().space().isAssumed(holder.face()))
        .map(holder -> Map.of("easing", holder.easing(), "share", holder.gain()))
        .ifPresent(evidence -> doubts.add(Doubt.of(Doubt.Kind.HELD_END, i, evidence)));
  }

  private boolean looseEnds() {
    Calibration calibration = prepared.calibration();
    LooseEnds search =
        new LooseEnds(
            model, ends, found.targets().objectives(), target -> Ends.acceptedRange(ends, target));
    List<LooseEnds.Loose> loose =
        new ArrayList<>(search.swamped(prepared::method, prepared.strategy()));
    if (!prepared.choices().method().isJoint()) {
      double tails = calibration.side() == Calibration.Side.TWO_SIDED ? 2 : 1;
      loose.addAll(
          search.collinear(Calibration.normalExceededWith((1 - calibration.level()) / tails)));
    }
    for (LooseEnds.Loose end : loose) {
      Map<String, Double> evidence =
          Map.of("value", end.value(), "moment", end.first() + 1.0, "other", end.second() + 1.0);
      doubts.add(Doubt.of(Doubt.Kind.valueOf(end.cause().name()), end.end(), evidence));
    }
    return !loose.isEmpty();
  }

  private void overlookedSteps() {
    List<double[]> points = Ends.points(ends);
    if (prepared.setup().steps(model.space()).smooth().isEmpty()
        && !model.hasSteps()
        && points.size() > 1) {
      Chord across = new Chord(points.get(0), points.get(points.size() - 1));
      StepSurvey.overlooked(model.moments(), model.space(), across).stream()
          .mapToObj(j -> Doubt.of(Doubt.Kind.STEPS, Doubt.WHOLE, Map.of("moment", j + 1.0)))
          .forEach(
              doubt ->
                  doubts.add(doubt.mendedBy(Remedy.searchAsSteps(), !prepared.plan().steps())));
    }
  }
}
