package kms.inference.region;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.IdentifiedSet;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.inference.pointwise.SliceSearch;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Evaluation;
import kms.search.Objective;
import kms.space.Polytope;
import org.hipparchus.util.MathArrays;

/**
 * A joint confidence region for two linear quantities, and the estimated set inside it. Searches
 * for the extremes along eight directions find the pieces; a {@link Contour} then outlines them.
 */
public final class JointRegion {

  /** Of a search's points, those this far apart in the frame are tested. */
  private static final double APART = 0.02;

  /** A set that may be a mere curve is followed by taking in its points this near in the frame. */
  private static final double LATITUDE = 0.003;

  /** Each new frame is at least four times as wide, so this many span any space. */
  private static final int MOST_FRAMES = 40;

  /**
   * A closed line.
   *
   * @param pairs the two quantities at each of its corners
   * @param thetas a θ that is accepted, for each corner
   */
  public record Ring(List<double[]> pairs, List<double[]> thetas, boolean hole) {}

  /**
   * What was found.
   *
   * @param outline none if the region is empty
   * @param estimatedSet the outline of the pairs that fit best; none if they were not sought
   * @param misfit the least violation that any θ attains; NaN if the set was not estimated
   * @param nearMisses pairs well outside the region that other draws could easily have let in
   * @param converged whether no limit cut the work short
   * @param meetsEdge whether Θ, and not the data, sets part of the outline
   */
  public record Result(
      List<Ring> outline,
      List<Ring> estimatedSet,
      double misfit,
      List<double[]> nearMisses,
      boolean converged,
      boolean meetsEdge) {}

  private final Model model;
  private final double[][] directions;
  private final double[] leastSides;

  private List<Ring> estimatedSet = List.of();
  private double misfit = Double.NaN;
  private boolean converged = true;
  private boolean metEdge;

  private JointRegion(Model model, double[][] directions) {
    this.model = model;
    this.directions = directions;
    leastSides = Vectors.of(2, k -> Tolerance.SOLVED * model.space().spread(directions[k]));
  }

  /** Finds the region for two directions that are not parallel within Θ. */
  public static Result find(
      Model model, Method method, double[][] directions, Strategy strategy, boolean withSet) {
    JointRegion region = new JointRegion(model, directions);
    return region.search(method.joint(directions, strategy), strategy, withSet);
  }

  private Result search(Method.Joint joint, Strategy strategy, boolean withSet) {
    List<Objective> axes =
        new ArrayList<>(Arrays.stream(directions).map(Objective::linear).toList());
    List<End> ends = new ArrayList<>(joint.ends().apply(List.copyOf(axes)));
    double first = ends.get(1).value() - ends.get(0).value();
    double second = ends.get(3).value() - ends.get(2).value();
    if (first > 0 && second > 0) {
      for (double sign : new double[] {1, -1}) {
        double[] across = Vectors.times(1 / first, directions[0]);
        axes.add(Objective.linear(Vectors.plus(across, sign / second, directions[1])));
      }
      ends.addAll(joint.ends().apply(axes.subList(2, 4)));
    }
    model.workers().check();
    converged = !Ends.any(ends, End.Status.LIMIT);
    List<double[]> nearMisses =
        ends.stream().flatMap(end -> end.nearMiss().stream()).map(e -> pair(e.theta())).toList();
    List<double[]> extremes = Ends.points(ends);
    if (extremes.isEmpty()) {
      return new Result(List.of(), List.of(), misfit, nearMisses, converged, false);
    }
    Frame frame = Frame.around(extremes.stream().map(this::pair).toList(), leastSides);
    List<double[]> others = new ArrayList<>();
    if (withSet) {
      estimate(ends, axes, frame, strategy);
      estimatedSet.forEach(ring -> others.addAll(ring.thetas()));
    }
    others.addAll(Ends.accepted(ends));
    List<Ring> outline = trace(joint.test(), frame, extremes, others);
    return new Result(outline, estimatedSet, misfit, nearMisses, converged, metEdge);
  }

  private void estimate(List<End> ends, List<Objective> axes, Frame frame, Strategy strategy) {
    List<double[]> lowest = Ends.lowest(ends).map(Evaluation::theta).stream().toList();
    IdentifiedSet set =
        IdentifiedSet.estimate(
            model, axes, strategy.using(Strategy.Algorithm.AUTO).alsoFrom(lowest));
    Optional<Evaluation> any = Ends.history(set.ends()).filter(Evaluation::feasible).findAny();
    if (any.isPresent()) {
      misfit = set.misfit();
      double height = any.get().level().value();
      SliceSearch fits =
          new SliceSearch(
              model, model.space(), Bound.constant(height), new BoundShape(height, height));
      Method.PairTest test = (slice, pair, near) -> fits.accepted(slice, near);
      estimatedSet = trace(test, frame, Ends.points(set.ends()), Ends.accepted(set.ends()));
    }
  }

  private double[] pair(double[] theta) {
    return Vectors.product(directions, theta);
  }

  /** Returns the θ whose pair is at a place, give or take a latitude. */
  private Optional<Polytope> slice(double[] place, double latitude, Frame frame) {
    double[] pair = frame.pair(place);
    double[] room = Vectors.times(latitude, frame.widths());
    double shear = latitude > 0 ? frame.shear() : 0;
    double[] across = Vectors.plus(directions[1], -shear, directions[0]);
    double middle = pair[1] - shear * pair[0];
    return model
        .space()
        .slab(directions[0], pair[0] - room[0], pair[0] + room[0])
        .flatMap(part -> part.slab(across, middle - room[1], middle + room[1]));
  }

  private List<Ring> trace(
      Method.PairTest test, Frame frame, List<double[]> extremes, List<double[]> others) {
    List<Ring> rings = trace(test, 0, frame, extremes, others);
    // Equalities can leave a set no area, and a curve then shows only as the points known on it.
    Predicate<Ring> thin =
        ring ->
            Polygons.thickness(ring.pairs().stream().map(frame::place).toList()) < LATITUDE / 10;
    return rings.size() > 1 && rings.stream().allMatch(thin)
        ? trace(test, LATITUDE, frame, extremes, others)
        : rings;
  }

  private List<Ring> trace(
      Method.PairTest test,
      double latitude,
      Frame first,
      List<double[]> extremes,
      List<double[]> others) {
    Frame next = first;
    List<double[]> seeds = new ArrayList<>(others);
    for (int i = 0; i < MOST_FRAMES; i++) {
      Frame frame = next;
      List<double[]> beyondSpace = new ArrayList<>();
      Contour contour =
          new Contour(
              (place, near) -> {
                model.workers().check();
                double[] pair = frame.pair(place);
                Optional<Polytope> slice = slice(place, latitude, frame);
                if (slice.isEmpty()) {
                  beyondSpace.add(place);
                }
                return slice.flatMap(part -> test.accepted(part, pair, near));
              },
              latitude);
      extremes.forEach(theta -> contour.seed(frame.place(pair(theta)), theta, Tolerance.CLEARANCE));
      seeds.forEach(theta -> contour.seed(frame.place(pair(theta)), theta, APART));
      List<Contour.Ring> rings = contour.trace();
      if (!contour.hasEscaped()) {
        converged &= contour.isComplete();
        metEdge = rings.stream().anyMatch(ring -> Contour.touches(ring, beyondSpace));
        return rings.stream().map(ring -> inPairs(ring, frame, latitude)).toList();
      }
      contour.members().forEach(member -> seeds.add(member.theta()));
      next =
          Frame.around(
              contour.members().stream().map(member -> frame.pair(member.place())).toList(),
              frame.widths());
    }
    throw new IllegalStateException("a region outgrew every frame");
  }

  private Ring inPairs(Contour.Ring ring, Frame frame, double latitude) {
    List<double[]> pairs = new ArrayList<>();
    List<double[]> thetas = new ArrayList<>();
    double[] last = null;
    for (Contour.Member member : ring.members()) {
      double[] place = latitude > 0 ? frame.place(pair(member.theta())) : member.place();
      if (last == null || MathArrays.distance(last, place) > Tolerance.CLEARANCE) {
        pairs.add(frame.pair(place));
        thetas.add(member.theta());
        last = place;
      }
    }
    return new Ring(pairs, thetas, ring.hole());
  }
}
