package kms.search.steps;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.ToIntFunction;
import kms.lp.Vectors;
import kms.search.EvaluationLog;
import kms.search.Heuristic;
import kms.search.SearchSettings;
import org.hipparchus.util.MathArrays;

/**
 * The search for one end. Each generation draws a scale, picks the points that are nearest to
 * passing just beyond the end and that far apart, and mutates them on that scale. So the same rule
 * crosses a wide gap and finds the corner of a small piece.
 */
final class Evolution {
  /**
   * Points tried without a gain that settle an end at an effort of 1, and the least share of it.
   */
  private static final double PATIENCE = 1400;

  private static final double LEAST_PATIENCE = 0.12;

  /** A gain is this many tolerances of the range or, with no feasible point, this fall in a row. */
  private static final double GAIN = 3;

  private static final double FALL = 0.01;

  /**
   * A gain of this share of the range in one round shows that pieces are still being found. Every
   * end then goes on for as long as that gain took, times the number of parameters up to so many.
   */
  static final double LEAP = 0.03;

  private static final int PERSISTENCE = 8;

  /** The least scale in units, about a step of one moment; and the usual largest. */
  static final double FINEST = 0.02;

  static final double COARSEST = 3;

  /** In a large set the scale goes up to this share of its range, but not beyond so many units. */
  static final double ACROSS = 0.3;

  static final double FARTHEST = 100;

  private static final int PARENTS = 6;
  private static final int REPAIRS = 3;

  /** The goal lies up to this share of the scale beyond the end. */
  private static final double LEAD = 0.4;

  /**
   * The price of the rows is only roughly known, so each generation varies it up to this factor.
   */
  private static final double PRICE_DOUBT = 3;

  /** A point this much more violated than the best is not kept, and starts no climb. */
  private static final double HOPELESS = 3;

  /** A climb ends after so many steps, or with steps this short. It prices violations this high. */
  private static final int CLIMB_STEPS = 60;

  private static final double CLIMB_PRECISION = 0.15;
  private static final double PENALTY = 3;

  private final Breeder breeder;
  private final EvaluationLog log;
  private final Incumbent incumbent;
  private final SplittableRandom random;
  private final SearchSettings settings;
  private final int dimension;
  private final Population population = new Population();
  private Mutations mutations;
  private List<Candidate> mates = List.of();

  private double settledValue = Double.NEGATIVE_INFINITY;
  private double settledViolation = Double.POSITIVE_INFINITY;
  private int tried;
  private int triedAtGain;
  private double lastRound = Double.NEGATIVE_INFINITY;
  private int triedAtLeap;

  private final List<Evolution> all;

  Evolution(Breeder breeder, SearchSettings settings, List<Evolution> all) {
    this.breeder = breeder;
    this.settings = settings;
    this.all = all;
    log = breeder.log;
    incumbent = breeder.incumbent;
    random = breeder.random;
    dimension = log.problem().space().dimension();
    breeder.listen(this::consider);
  }

  /** Returns the share of its patience that the search has used: 1 once the end is settled. */
  double progress() {
    int times = settings.effort() > 0 ? Math.min(dimension, PERSISTENCE) : 2;
    // The first two rounds only approach the end.
    double owed = times * Math.max(0, latest(end -> end.triedAtLeap) - patience() / 2);
    // Ends feed each other's parents, so where points take few calls they settle only together.
    boolean together = breeder.forecast.isReliable() && Heuristic.PERSISTENCE.isUsed();
    int lastGain = together ? latest(end -> end.triedAtGain) : triedAtGain;
    double idle = Math.min(Math.max(0, tried - lastGain) / patience(), (tried + 1.0) / (owed + 1));
    return incumbent.best() == null || log.isAtEdge() || isSwept() ? 1 : Math.min(1, idle);
  }

  /** A {@link LineSearch} is enough for a linear objective, unless it misses an exact equality. */
  private boolean isSwept() {
    return dimension == 1
        && log.problem().objective().direction().isPresent()
        && incumbent.best().trial.broken() <= 0;
  }

  /** Returns the most points that any end had tried at some event. */
  private int latest(ToIntFunction<Evolution> event) {
    return all.stream().mapToInt(event).max().orElse(0);
  }

  double patience() {
    // A line has few pieces to try, and most points of a forecast take no call.
    double share = (dimension == 1 ? 0.3 : 1) * (breeder.forecast.isReliable() ? 2 : 1);
    return PATIENCE * Math.max(LEAST_PATIENCE, share * Math.sqrt(settings.effort()));
  }

  private void consider(Candidate candidate) {
    if (isHopeful(candidate)) {
      population.add(candidate);
    }
    noteProgress();
  }

  private boolean isHopeful(Candidate candidate) {
    return candidate.violation() < Math.max(0, incumbent.best().violation()) + HOPELESS;
  }

  private void noteProgress() {
    Candidate best = incumbent.best();
    double enough = GAIN * settings.tolerance() * span();
    if (incumbent.isFeasible()
        ? best.objective > settledValue + enough
        : best != null && best.violation() < settledViolation - FALL) {
      settledValue = log.bestValue();
      settledViolation = best.violation();
      triedAtGain = tried;
    }
  }

  /** Returns the objective's range over the set, or a unit step's gain if that is more. */
  private double span() {
    return Math.max(breeder.price(), incumbent.range());
  }

  private Optional<Candidate> attempt(double[] theta, Candidate parent) {
    tried++;
    return breeder.evaluate(theta, parent, mates);
  }

  private void measure() {
    mutations = breeder.measure();
    population.measureBy(mutations.metric());
  }

  /** Climbs by the smoothed slopes from each of some points that is not beside an earlier one. */
  void climbFrom(List<Trial> origins) {
    if (incumbent.best() == null || isSwept()) {
      return;
    }
    measure();
    List<double[]> visited = new ArrayList<>();
    for (Trial origin : origins) {
      Candidate start = incumbent.candidate(origin, null);
      double[] place = mutations.metric().place(origin.theta());
      if (Heuristic.CLIMB.isUsed()
          && isHopeful(start)
          && Double.isFinite(start.objective)
          && visited.stream().allMatch(old -> MathArrays.distance(old, place) > COARSEST)) {
        visited.add(place);
        climb(start);
      }
    }
  }

  private void climb(Candidate start) {
    Candidate at = start;
    double length = COARSEST;
    for (int i = 0; i < CLIMB_STEPS && length > CLIMB_PRECISION && !log.isAtEdge(); i++) {
      Candidate next = attempt(mutations.outward(at, length), at).orElse(at);
      // A long step along a curved edge leaves the set, and a second one comes back.
      if (gain(at, next) < 0 && next.violation() > Breeder.STRAYED) {
        next = attempt(mutations.outward(next, 0), next).orElse(at);
      }
      boolean better = gain(at, next) > FALL;
      at = better ? next : at;
      length *= better ? 2 : 0.25;
    }
  }

  private double gain(Candidate from, Candidate to) {
    return (to.objective - from.objective) / breeder.price()
        - PENALTY * (Math.max(0, to.violation()) - Math.max(0, from.violation()));
  }

  /** Runs generations for one round, which is a quarter of what it takes to settle. */
  void evolve() {
    // A climb from between two ends may lead into another arm of the set.
    for (int i = 0; i < Math.max(1, dimension / 2); i++) {
      if (progress() < 1 && Heuristic.CLIMB.isUsed()) {
        attempt(breeder.betweenEnds(), incumbent.best()).ifPresent(this::climb);
      }
    }
    int until = tried + (int) (patience() / 4);
    while (tried < until && progress() < 1) {
      generation();
    }
    noteProgress();
    boolean leapt = log.bestValue() > lastRound + LEAP * span();
    triedAtLeap = leapt && Heuristic.PERSISTENCE.isUsed() ? tried : triedAtLeap;
    lastRound = log.bestValue();
  }

  private void generation() {
    measure();
    double price = breeder.price();
    double coarsest =
        incumbent.isFeasible()
            ? Math.max(COARSEST, Math.min(FARTHEST, ACROSS * incumbent.range() / price))
            : COARSEST / ACROSS;
    double scale = Vectors.logUniform(FINEST, coarsest, random);
    double goal = log.bestValue() + LEAD * scale * price * Math.pow(random.nextDouble(), 2);
    population.rank(goal, price * Math.pow(PRICE_DOUBT, 2 * random.nextDouble() - 1));
    mates = population.best(3 * PARENTS, scale);
    for (Candidate parent : mates.subList(0, Math.min(PARENTS, mates.size()))) {
      tried += breeder.breed(parent, mates, goal, scale, REPAIRS);
    }
  }
}
