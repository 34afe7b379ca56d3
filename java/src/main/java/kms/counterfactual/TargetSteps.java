package kms.counterfactual;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.inference.Model;
import kms.lp.Vectors;
import kms.search.Objective;
import kms.search.Workers;
import kms.search.local.Scaling;
import kms.search.local.StartPoint;
import kms.space.Chord;
import kms.space.Polytope;

/**
 * Tells whether a target has steps, by closing in on the change along a chord that its slopes
 * explain least. What they leave unexplained shrinks with the interval where the target is smooth
 * or kinked, and grows at a pole; at a step it stays the same. The moments' own detector judges by
 * standard errors, which a target lacks.
 */
public final class TargetSteps {
  private static final int INTERVALS = 6;
  private static final int HALVINGS = 18;

  /** The last so many halvings show which it is: a step changes by less than this share in them. */
  private static final int TELLING = 3;

  private static final double STEADY = 0.2;

  /** A slope is measured over this share of its interval. */
  private static final double LOCAL = 1e-4;

  /** A step below this share of the target's range leaves its differences a fair guide. */
  private static final double NEGLIGIBLE = 1e-7;

  private TargetSteps() {}

  /** Returns two chords across the confidence set. They do not depend on the seed. */
  public static List<Chord> across(Model model) {
    Polytope space = model.space();
    double[] fit = model.bestFit();
    if (!model.at(fit).isDefined()) {
      return List.of();
    }
    double[] units = Scaling.of(model.at(fit).jacobian(), space);
    SplittableRandom random = Workers.stream(0);
    List<Objective> ways =
        Stream.generate(
                () ->
                    Vectors.of(
                        fit.length, k -> units[k] > 0 ? random.nextGaussian() / units[k] : 0))
            .limit(2)
            .map(Objective::linear)
            .flatMap(way -> Stream.of(way, way.negated()))
            .toList();
    List<double[]> ends = model.usualEnds(new StartPoint(fit, model.at(fit).excess(0)), ways);
    return List.of(new Chord(ends.get(0), ends.get(1)), new Chord(ends.get(2), ends.get(3)));
  }

  /** Returns whether a target jumps on some of the chords, or is level on them all. */
  public static boolean found(Objective target, List<Chord> chords, Polytope space) {
    List<Section> sections =
        chords.stream().map(chord -> new Section(target, chord, space)).toList();
    boolean level =
        chords.stream().anyMatch(chord -> !Arrays.equals(chord.from(), chord.to()))
            && sections.stream().allMatch(section -> section.range == 0);
    return level || sections.stream().anyMatch(Section::jumps);
  }

  /** Returns whether a target jumps on a chord. */
  public static boolean jumpsOn(Objective target, Chord chord, Polytope space) {
    return new Section(target, chord, space).jumps();
  }

  private record Node(double at, double value, double slope) {}

  private record Interval(Node from, Node to) {
    double unexplained() {
      return Math.abs(to.value - from.value - (from.slope + to.slope) / 2 * (to.at - from.at));
    }
  }

  /** The target along one chord. */
  private static final class Section {
    private final DoubleUnaryOperator target;
    private final double[] values;
    private final double range;

    Section(Objective function, Chord chord, Polytope space) {
      target = at -> function.value(space.clip(chord.at(at)));
      values = Vectors.of(INTERVALS + 1, i -> target.applyAsDouble((double) i / INTERVALS));
      range = Vectors.max(values) + Vectors.max(Vectors.times(-1, values));
    }

    private Node node(double at, double value, double length) {
      double step = Math.copySign(LOCAL * length, 0.5 - at);
      return new Node(at, value, (target.applyAsDouble(at + step) - value) / step);
    }

    boolean jumps() {
      if (!(range > 0 && Vectors.isFinite(values))) {
        return false;
      }
      List<Node> nodes =
          IntStream.rangeClosed(0, INTERVALS)
              .mapToObj(i -> node((double) i / INTERVALS, values[i], 1.0 / INTERVALS))
              .toList();
      Interval worst =
          worst(
              IntStream.range(0, INTERVALS)
                  .mapToObj(i -> new Interval(nodes.get(i), nodes.get(i + 1))));
      double least =
          Math.max(NEGLIGIBLE * range, Math.ulp(Vectors.maxAbs(values)) / LOCAL / STEADY);
      double earlier = 0;
      for (int halving = 0; halving < HALVINGS; halving++) {
        if (!(worst.unexplained() > least)) {
          return false;
        }
        earlier = halving == HALVINGS - TELLING ? worst.unexplained() : earlier;
        double length = (worst.to.at - worst.from.at) / 2;
        double at = worst.from.at + length;
        Node middle = node(at, target.applyAsDouble(at), length);
        worst = worst(Stream.of(new Interval(worst.from, middle), new Interval(middle, worst.to)));
      }
      return Math.abs(worst.unexplained() - earlier) < STEADY * earlier;
    }

    private static Interval worst(Stream<Interval> intervals) {
      return intervals.max(Comparator.comparingDouble(Interval::unexplained)).orElseThrow();
    }
  }
}
