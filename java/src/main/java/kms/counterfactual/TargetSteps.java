package kms.counterfactual;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import kms.inference.Model;
import kms.lp.Vectors;
import kms.model.smoothing.StepDetector;
import kms.search.Objective;
import kms.search.Workers;
import kms.search.local.Effort;
import kms.search.local.Scaling;
import kms.search.local.StartPoint;
import kms.space.Chord;
import kms.space.Polytope;

/** Tells whether a target has steps, by looking for a jump along chords of the confidence set. */
public final class TargetSteps {
  private static final double[] CUTS = Vectors.of(7, i -> i / 6.0);
  private static final int CALLS = 30;

  /** A target has no standard error. This share of its range on the chord stands for one. */
  private static final double ERROR = 1e-5;

  /** And no less than this share of its size, since a local slope magnifies its rounding. */
  private static final double LEAST_ERROR = 1e-8;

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
    StartPoint from = new StartPoint(fit, model.at(fit).excess(0));
    List<double[]> ends = model.reaches(from, ways, Model.USUAL_LEVEL, Effort.FAR);
    return List.of(new Chord(ends.get(0), ends.get(1)), new Chord(ends.get(2), ends.get(3)));
  }

  /** Returns whether a target jumps on some of the chords, or is level on them all. */
  public static boolean found(Objective target, List<Chord> chords, Polytope space) {
    boolean level =
        chords.stream().anyMatch(chord -> !Arrays.equals(chord.from(), chord.to()))
            && chords.stream().allMatch(chord -> range(along(target, chord, space)) == 0);
    return level || chords.stream().anyMatch(chord -> jumpsOn(target, chord, space));
  }

  /** Returns whether a target jumps on a chord. */
  public static boolean jumpsOn(Objective target, Chord chord, Polytope space) {
    double[] values = along(target, chord, space);
    double error = Math.max(ERROR * range(values), LEAST_ERROR * Vectors.maxAbs(values));
    return range(values) > 0
        && Vectors.isFinite(values)
        && new StepDetector(target::value, error, space, chord).hasJump(CUTS, CALLS);
  }

  private static double[] along(Objective target, Chord chord, Polytope space) {
    return Arrays.stream(CUTS).map(at -> target.value(space.clip(chord.at(at)))).toArray();
  }

  private static double range(double[] values) {
    return Vectors.max(values) + Vectors.max(Vectors.times(-1, values));
  }
}
