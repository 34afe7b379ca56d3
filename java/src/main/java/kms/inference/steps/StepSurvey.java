package kms.inference.steps;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.model.smoothing.Bandwidths;
import kms.model.smoothing.SmoothedMoments;
import kms.model.smoothing.StepDetector;
import kms.search.Workers;
import kms.search.local.Scaling;
import kms.search.local.StartPoint;
import kms.search.steps.WideDescent;
import kms.space.Chord;
import kms.space.Polytope;
import kms.space.Sampler;

/**
 * Finds out whether a model has steps, and smooths its slopes if so. A cheap look across the space
 * clears most smooth models. The verdict on the rest comes from where they fit the data, since a
 * smooth model can look like steps far from there. No random stream of the caller's enters, so
 * every computation with one model and sample gets the same D.
 */
public final class StepSurvey implements SmoothedMoments.Steps {
  private static final long SEED = 1;

  /** Calls for the first look, and the signs of steps in one moment that earn a second. */
  private static final int SCREEN_CALLS = 22;

  private static final int SCREEN_SIGNS = 2;

  /**
   * Chords through the best fit, the calls and first cuts for each, and the signs that convince.
   */
  private static final int CHORDS = 4;

  private static final int CHORD_CALLS = 100;
  private static final int CUTS = 12;
  private static final int SIGNS = 3;

  /** First cuts and calls for the look across a finished confidence set. */
  private static final int LAST_CUTS = 2;

  private static final int LAST_CALLS = 8;

  /** The first look passes the origin at this share of the space, since 0 is often special. */
  private static final double OFFSET = 1e-3;

  /** Points among which that look's far end is chosen, and that are tried for a defined one. */
  private static final int CANDIDATES = 64;

  /** An undefined end is drawn halfway in at most this often. */
  private static final int RETREATS = 10;

  /** The size of the search for the best fit, on the scale of the search's effort. */
  private static final double EFFORT = 0.35;

  private static final int DESCENTS = 3;

  /** Fits whose largest rows differ by less than this are about equally good. */
  private static final double AS_GOOD = 1;

  /**
   * What the user has said.
   *
   * @param smooth whether the moments are smooth; empty to find out
   * @param bandwidths in place of those chosen from the data; giving them declares steps
   * @param hasGradient whether the model supplies D
   */
  public record Choices(
      Optional<Boolean> smooth, Optional<double[]> bandwidths, boolean hasGradient) {}

  private final Moments moments;
  private final Polytope space;
  private final Model model;
  private List<double[]> fits;
  private BitSet stepped;
  private Bandwidths rule;

  private StepSurvey(Model model) {
    this.model = model;
    moments = model.moments();
    space = model.space();
  }

  /** Returns the same moments if they are smooth, and otherwise {@link SmoothedMoments}. */
  public static Moments prepare(Model model, Choices choices) {
    if (choices.smooth().orElse(false) || Vectors.maxAbs(model.space().widths()) == 0) {
      return model.moments();
    }
    StepSurvey survey = new StepSurvey(model);
    Optional<double[]> widths = survey.bandwidths(choices);
    return widths.isPresent()
        ? new SmoothedMoments(
            model.moments(), model.space(), widths.get(), survey, choices.hasGradient())
        : model.moments();
  }

  /**
   * Returns the moments with steps between two points of a confidence set, for a model that was
   * taken to be smooth. The first look may miss steps that are small beside the rest of a wide
   * space.
   */
  public static BitSet overlooked(Moments moments, Polytope space, Chord across) {
    boolean suspect =
        new StepDetector(moments, space, across, 1).hasSigns(evenCuts(LAST_CUTS), LAST_CALLS);
    return suspect
        ? new StepDetector(moments, space, across, SIGNS).find(evenCuts(CUTS), CHORD_CALLS)
        : new BitSet();
  }

  private static double[] evenCuts(int parts) {
    return IntStream.rangeClosed(0, parts).mapToDouble(i -> (double) i / parts).toArray();
  }

  /** Returns nothing for a model that is smooth, or that is nowhere defined. */
  private Optional<double[]> bandwidths(Choices choices) {
    if (choices.bandwidths().isPresent()) {
      return choices
          .bandwidths()
          .map(given -> Vectors.of(given.length, k -> Math.min(given[k], space.width(k))));
    }
    boolean steps =
        choices.smooth().isPresent()
            || (isSuspect() && !isSmoothWhereItFits() && !stepped().isEmpty());
    if (!steps || fits().isEmpty()) {
      return Optional.empty();
    }
    BitSet which = stepped();
    return Optional.of(rule.forSteps(which));
  }

  /**
   * Returns the points that descents reach. Among those that fit about equally well, the nearest to
   * the origin comes first: a set may run out to where the moments hardly move.
   */
  @Override
  public synchronized List<double[]> fits() {
    if (fits == null) {
      double[] origin = space.nearest(new double[space.dimension()]);
      List<StartPoint> minima =
          new WideDescent(space, model, model.workers())
              .minima(List.of(origin), EFFORT, DESCENTS, Workers.stream(SEED, 1));
      double good = minima.isEmpty() ? 0 : Math.max(0, minima.get(0).height()) + AS_GOOD;
      Comparator<StartPoint> order =
          Comparator.comparingDouble(point -> Math.max(good, point.height()));
      order =
          order.thenComparingDouble(
              point -> Scaling.distance(point.theta(), origin, space.widths()));
      fits = minima.stream().sorted(order).map(StartPoint::theta).toList();
    }
    return fits;
  }

  @Override
  public synchronized double coarseness() {
    return rule == null ? 1 : rule.coarseness(stepped);
  }

  @Override
  public synchronized BitSet stepped() {
    if (stepped == null && !fits().isEmpty()) {
      rule = new Bandwidths(moments, space, fits.get(0));
      stepped = steppedMoments(fits.get(0), rule.pilot());
    }
    return stepped == null ? new BitSet() : stepped;
  }

  /**
   * Tries the smooth search's first descent, which takes far fewer calls than those on wide
   * differences.
   */
  private boolean isSmoothWhereItFits() {
    StartPoint fit = model.roughFit(Double.POSITIVE_INFINITY);
    MomentPoint point = model.at(fit.theta());
    return point.excess(0) < Model.IMPLAUSIBLE
        && steppedMoments(fit.theta(), Scaling.of(point, space)).isEmpty();
  }

  /** Looks along a chord that passes near the origin, where parameters tend to matter most. */
  private boolean isSuspect() {
    double[][] candidates = new Sampler(space).uniform(CANDIDATES, new SplittableRandom(SEED));
    double[] origin = space.nearest(new double[space.dimension()]);
    Optional<double[]> anchor =
        Stream.concat(
                Stream.of(new Chord(origin, candidates[0]).at(OFFSET)), Arrays.stream(candidates))
            .map(space::clip)
            .filter(theta -> model.at(theta).isDefined())
            .findFirst();
    if (anchor.isEmpty()) {
      return false;
    }
    double[] near = anchor.get();
    double[] far =
        Arrays.stream(candidates)
            .max(Comparator.comparingDouble(theta -> leastMove(near, theta)))
            .orElseThrow();
    double[] direction = Vectors.minus(far, near);
    double ahead = defined(near, direction, room(near, direction));
    double behind = defined(near, direction, -room(near, Vectors.times(-1, direction)));
    Chord chord = new Chord(along(near, direction, behind), along(near, direction, ahead));
    double cut = -behind / (ahead - behind);
    double[] cuts = {0, cut > OFFSET * CUTS && cut < 1 - OFFSET * CUTS ? cut : Math.sqrt(2) - 1, 1};
    StepDetector detector = new StepDetector(moments, space, chord, SCREEN_SIGNS);
    return detector.hasSigns(cuts, SCREEN_CALLS) || !detector.sawMovement();
  }

  /** Returns the least share of its range by which a free parameter differs between two points. */
  private double leastMove(double[] a, double[] b) {
    return IntStream.range(0, a.length)
        .filter(k -> space.width(k) > 0)
        .mapToDouble(k -> Math.abs(a[k] - b[k]) / space.width(k))
        .min()
        .orElse(0);
  }

  private BitSet steppedMoments(double[] centre, double[] widths) {
    double limit = Math.max(0, model.at(centre).excess(0)) + Model.IMPLAUSIBLE;
    SplittableRandom stream = Workers.stream(SEED, 2);
    BitSet found = new BitSet();
    // With one parameter, every chord through the centre is the same line.
    for (int i = 0; i < (centre.length == 1 ? 1 : CHORDS); i++) {
      double[] aim = Vectors.of(centre.length, k -> centre[k] + widths[k] * stream.nextGaussian());
      double[] direction = Vectors.plus(space.nearest(aim, widths), -1, centre);
      Chord chord =
          new Chord(
              plausibleEnd(centre, Vectors.times(-1, direction), limit),
              plausibleEnd(centre, direction, limit));
      int before = found.cardinality();
      found.or(new StepDetector(moments, space, chord, SIGNS).find(evenCuts(CUTS), CHORD_CALLS));
      if (before > 0 && found.cardinality() == before) {
        break;
      }
    }
    return found;
  }

  /** Returns a point just past where the largest row reaches a limit, or where the model ends. */
  private double[] plausibleEnd(double[] centre, double[] direction, double limit) {
    double room = room(centre, direction);
    double reach = Math.min(1, room);
    while (reach < room && model.at(along(centre, direction, reach)).excess(0) < limit) {
      reach = Math.min(2 * reach, room);
    }
    return along(centre, direction, defined(centre, direction, reach));
  }

  /** Returns a multiple of a direction, at most the given one, at which the model is defined. */
  private double defined(double[] from, double[] direction, double most) {
    double reach = most;
    for (int i = 0; i < RETREATS && !model.at(along(from, direction, reach)).isDefined(); i++) {
      reach /= 2;
    }
    return reach;
  }

  /** Returns nearly the largest multiple of a direction that stays in the space. */
  private double room(double[] from, double[] direction) {
    return (1 - OFFSET) * space.room(from, direction);
  }

  private double[] along(double[] from, double[] direction, double multiple) {
    return space.nearest(Vectors.plus(from, multiple, direction));
  }
}
