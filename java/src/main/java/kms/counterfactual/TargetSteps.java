package kms.counterfactual;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.inference.Model;
import kms.lp.Vectors;
import kms.search.Objective;
import kms.search.Workers;
import kms.search.global.MinimaSearch;
import kms.search.local.Scaling;
import kms.space.Chord;
import kms.space.Polytope;

/**
 * Tells whether a target has steps, by closing in on its most irregular change along a chord. A
 * smooth change halves with the interval, and that at a pole grows; a step's stays the same. The
 * moments' own detector judges by standard errors, which a target lacks.
 */
public final class TargetSteps {
  private static final int INTERVALS = 8;
  private static final int HALVINGS = 20;

  /** The last so many halvings show which of the three a change is. */
  private static final int TELLING = 4;

  /** A step below this share of the target's range leaves its differences a fair guide. */
  private static final double NEGLIGIBLE = 1e-6;

  /** The set is crossed where its largest moment is this far above its least. */
  private static final double USUAL_LEVEL = 2;

  private TargetSteps() {}

  /** Returns two chords across the confidence set. They do not depend on the seed. */
  public static List<Chord> across(Model model) {
    Polytope space = model.space();
    double[] fit = model.bestFit();
    if (!model.at(fit).isDefined()) {
      return List.of();
    }
    double level = Math.max(0, model.at(fit).excess(0)) + USUAL_LEVEL;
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
    List<double[]> ends =
        model
            .workers()
            .map(ways.size(), i -> MinimaSearch.farthest(model, space, fit, ways.get(i), level));
    return List.of(new Chord(ends.get(0), ends.get(1)), new Chord(ends.get(2), ends.get(3)));
  }

  /** Returns whether a target jumps on some of the chords, or is level on them all. */
  public static boolean found(Objective target, List<Chord> chords, Polytope space) {
    double[][] values = Vectors.matrix(chords.size(), i -> along(target, chords.get(i), space));
    boolean level =
        chords.stream().anyMatch(chord -> !Arrays.equals(chord.from(), chord.to()))
            && Arrays.stream(values).allMatch(some -> range(some) == 0);
    return level
        || IntStream.range(0, values.length)
            .anyMatch(i -> jumps(target, chords.get(i), space, values[i]));
  }

  /** Returns whether a target jumps on a chord. */
  public static boolean jumpsOn(Objective target, Chord chord, Polytope space) {
    return jumps(target, chord, space, along(target, chord, space));
  }

  private static double[] along(Objective target, Chord chord, Polytope space) {
    return Vectors.of(
        INTERVALS + 1, i -> target.value(space.clip(chord.at((double) i / INTERVALS))));
  }

  private static double range(double[] values) {
    return Vectors.max(values) + Vectors.max(Vectors.times(-1, values));
  }

  private static boolean jumps(Objective target, Chord chord, Polytope space, double[] values) {
    if (!Vectors.isFinite(values)) {
      return false;
    }
    double[] changes = Vectors.of(INTERVALS, i -> values[i + 1] - values[i]);
    // The middle of each change and its neighbours is what a smooth trend would give it.
    double[] trends =
        Vectors.of(
            INTERVALS,
            i -> {
              int middle = Math.max(1, Math.min(INTERVALS - 2, i));
              return Arrays.stream(changes, middle - 1, middle + 2).sorted().toArray()[1];
            });
    int worst = 0;
    for (int i = 1; i < INTERVALS; i++) {
      double irregular =
          Math.abs(changes[i] - trends[i]) - Math.abs(changes[worst] - trends[worst]);
      worst = irregular > 0 || (changes[worst] == 0 && changes[i] != 0) ? i : worst;
    }
    double start = (double) worst / INTERVALS;
    double length = 1.0 / INTERVALS;
    double first = values[worst];
    double change = changes[worst];
    double trend = trends[worst];
    double earlier = change;
    for (int halving = 1; halving <= HALVINGS && change != 0; halving++) {
      length /= 2;
      trend /= 2;
      double left = target.value(space.clip(chord.at(start + length))) - first;
      double right = change - left;
      boolean rightward =
          left == 0 || (right != 0 && Math.abs(right - trend) > Math.abs(left - trend));
      start += rightward ? length : 0;
      first += rightward ? left : 0;
      change = rightward ? right : left;
      trend = rightward ? left : right;
      earlier = halving == HALVINGS - TELLING ? change : earlier;
    }
    double kept = change / earlier;
    return Math.abs(change)
            > Math.max(NEGLIGIBLE * range(values), Math.ulp(first) / Math.sqrt(NEGLIGIBLE))
        && kept > 0.5
        && kept < 2;
  }
}
