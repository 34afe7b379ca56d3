package kms.inference.diagnosis;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import kms.critical.MomentPoint;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.Objective;
import kms.space.Chord;

/** Finds the ends that lie far out for want of power, and not because the data put them there. */
public final class LooseEnds {
  /** An end is loose when this share of its interval's width is owed to the cause. */
  private static final double MATERIAL = 0.6;

  private static final int CHORD_POINTS = 8;

  /** Why an end is loose. */
  public enum Cause {
    SWAMPED,
    COLLINEAR
  }

  /**
   * One loose end.
   *
   * @param end its position among the ends
   * @param value about where it would lie without the cause
   * @param first the moment most to blame, from 0
   * @param second the next, or the same
   */
  public record Loose(int end, Cause cause, double value, int first, int second) {}

  private final Model model;
  private final List<End> ends;
  private final List<Objective> targets;
  private final IntToDoubleFunction widths;
  private final Optional<double[]> fit;

  /** Takes the ends of some targets, and the width of each target's interval. */
  public LooseEnds(
      Model model, List<End> ends, List<Objective> targets, IntToDoubleFunction widths) {
    this.model = model;
    this.ends = ends;
    this.targets = targets;
    this.widths = widths;
    fit = Ends.lowest(ends).map(Evaluation::theta);
  }

  /** Returns the ends that a few units set, after a search without the points that they swamp. */
  public List<Loose> swamped(Function<Model, Method> method, Strategy strategy) {
    if (model.moments().isSeparable() || fit.isEmpty()) {
      return List.of();
    }
    SwampedMoments test = new SwampedMoments(model.moments(), model.layout(), fit.get());
    Model rest = model.with(moments -> new SwampedMoments(moments, model.layout(), fit.get()));
    List<Loose> bounds = new ArrayList<>();
    for (int i : found().toArray()) {
      int moment = test.swampedAt(theta(i)).orElse(-1);
      if (moment >= 0) {
        bounds.add(new Loose(i, Cause.SWAMPED, reachedOnChord(rest, i), moment, moment));
      }
    }
    List<Loose> suspects = material(bounds);
    List<Integer> chosen =
        suspects.stream().map(loose -> ends.get(loose.end()).target()).distinct().toList();
    if (chosen.isEmpty()) {
      return List.of();
    }
    Strategy direct = strategy.using(Strategy.Algorithm.DIRECT).startingFrom(List.of(fit.get()));
    List<End> inner = method.apply(rest).ends(chosen.stream().map(targets::get).toList(), direct);
    model.workers().check();
    int sides = ends.size() / targets.size();
    List<Loose> loose = new ArrayList<>();
    for (Loose suspect : suspects) {
      int i = suspect.end();
      double value = inner.get(sides * chosen.indexOf(ends.get(i).target()) + i % sides).value();
      loose.add(new Loose(i, Cause.SWAMPED, value, suspect.first(), suspect.second()));
    }
    return material(loose);
  }

  /**
   * Returns a value that the rest of the set reaches towards an end, which may spare its search.
   */
  private double reachedOnChord(Model rest, int end) {
    double level = ends.get(end).point().orElseThrow().height();
    Chord chord = new Chord(fit.orElseThrow(), theta(end));
    double[] reached =
        IntStream.range(1, CHORD_POINTS)
            .mapToObj(i -> model.space().clip(chord.at(1 - (double) i / CHORD_POINTS)))
            .filter(theta -> Vectors.max(rest.at(theta).rows()) <= level)
            .findFirst()
            .orElse(chord.from());
    return targets.get(ends.get(end).target()).value(reached);
  }

  /** Returns the ends that a test of the largest moment leaves far beyond a sharper test's. */
  public List<Loose> collinear(double quantile) {
    if (model.layout().moments() < 2 || fit.isEmpty()) {
      return List.of();
    }
    // Equalities put the whole set around the best fit, and an absurd end's slopes say little.
    boolean central =
        IntStream.range(0, model.layout().moments()).anyMatch(model.layout()::isEquality);
    Optional<MomentPoint> centre = fit.filter(theta -> central).map(model::at);
    List<Loose> loose = new ArrayList<>();
    for (int i : found().toArray()) {
      End end = ends.get(i);
      Objective objective = end.objective(targets.get(end.target()));
      double level = Math.max(quantile, end.point().orElseThrow().height());
      MomentPoint point = centre.orElseGet(() -> model.at(theta(i)));
      for (Collinearity found :
          Collinearity.at(model, point, objective, level, quantile).stream().toList()) {
        List<Integer> heaviest =
            Vectors.ranked(
                IntStream.range(0, found.weights().length), j -> -Math.abs(found.weights()[j]));
        double value = (end.upper() ? 1 : -1) * found.value();
        loose.add(new Loose(i, Cause.COLLINEAR, value, heaviest.get(0), heaviest.get(1)));
      }
    }
    return material(loose);
  }

  /** Keeps the ends of those targets whose interval the cause lengthens much. */
  private List<Loose> material(List<Loose> all) {

    double[] owed = new double[targets.size()];
    List<Loose> outward = all.stream().filter(loose -> excess(loose) > 0).toList();
    outward.forEach(loose -> owed[ends.get(loose.end()).target()] += excess(loose));
    IntPredicate matters = target -> owed[target] > MATERIAL * widths.applyAsDouble(target);
    return outward.stream().filter(loose -> matters.test(ends.get(loose.end()).target())).toList();
  }

  private double excess(Loose loose) {
    End end = ends.get(loose.end());
    return (end.upper() ? 1 : -1) * (end.value() - loose.value());
  }

  private IntStream found() {
    return IntStream.range(0, ends.size()).filter(i -> !Double.isNaN(ends.get(i).value()));
  }

  private double[] theta(int end) {
    return ends.get(end).point().orElseThrow().theta();
  }
}
