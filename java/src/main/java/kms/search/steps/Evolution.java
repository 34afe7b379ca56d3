package kms.search.steps;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import kms.lp.Vectors;
import kms.search.EvaluationLog;
import kms.search.Heuristic;
import kms.search.Point;
import kms.search.Problem;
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
  private static final double ACROSS = 0.3;

  private static final double FARTHEST = 100;

  private static final int PARENTS = 6;

  /** The goal lies up to this share of the scale beyond the end. */
  private static final double LEAD = 0.4;

  /**
   * The price of the rows is only roughly known, so each generation varies it up to this factor.
   */
  private static final double PRICE_DOUBT = 3;

  /** A child this much more violated than its parent is stepped back, at most so many times. */
  private static final double STRAYED = 0.5;

  private static final int REPAIRS = 3;

  /** A point this much more violated than the best is not kept, and starts no climb. */
  private static final double HOPELESS = 3;

  /** A climb ends after so many steps, or with steps this short. It prices violations this high. */
  private static final int CLIMB_STEPS = 60;

  private static final double CLIMB_PRECISION = 0.15;
  private static final double PENALTY = 3;

  private final EvaluationLog log;
  private final Problem problem;
  private final SearchSettings settings;
  private final SlopeCache slopes;
  private final List<Evolution> all;
  private final SplittableRandom random;
  private final Incumbent incumbent;
  private final Population population = new Population();
  private Mutations mutations;
  private Optional<IslandSearch> islands = Optional.empty();

  /** The gain in the objective that a unit step brings. */
  private double price;

  private double settledValue = Double.NEGATIVE_INFINITY;
  private double settledViolation = Double.POSITIVE_INFINITY;
  private int tried;
  private int triedAtGain;
  private double lastRound = Double.NEGATIVE_INFINITY;
  private int triedAtLeap;

  /** Prepares a search, which shows each point that it tries to the others. */
  Evolution(
      EvaluationLog log,
      SearchSettings settings,
      SlopeCache slopes,
      List<Evolution> all,
      SplittableRandom random) {
    this.log = log;
    problem = log.problem();
    this.settings = settings;
    this.slopes = slopes;
    this.all = all;
    this.random = random;
    incumbent = new Incumbent(log);
  }

  /** Returns the share of its patience that the search has used: 1 once the end is settled. */
  double progress() {
    return Math.min(progressNearby(), islands().map(IslandSearch::progress).orElse(1.0));
  }

  private double progressNearby() {
    int times = settings.effort() > 0 ? Math.min(problem.space().dimension(), PERSISTENCE) : 2;
    int leap = all.stream().mapToInt(end -> end.triedAtLeap).max().orElse(0);
    // The first two rounds only approach the end.
    double owed = times * Math.max(0, leap - patience() / 2);
    double idle = Math.min((tried - triedAtGain) / patience(), (tried + 1.0) / (owed + 1));
    return incumbent.best() == null || log.isAtEdge() ? 1 : Math.min(1, idle);
  }

  private Optional<IslandSearch> islands() {
    return islands.filter(unused -> !log.isAtEdge());
  }

  double patience() {
    // A line has few pieces to try.
    double share = problem.space().dimension() == 1 ? 0.3 : 1;
    return PATIENCE * Math.max(LEAST_PATIENCE, share * Math.sqrt(settings.effort()));
  }

  /** Takes in a point that came from a parent, or from elsewhere if that is null. */
  Optional<Candidate> admit(Point point, Trial trial, Candidate parent) {
    Optional<Candidate> candidate = incumbent.offer(point, trial, parent);
    candidate.filter(this::isHopeful).ifPresent(population::add);
    islands.ifPresent(search -> candidate.ifPresent(search::visit));
    noteProgress();
    return candidate;
  }

  private boolean isHopeful(Candidate candidate) {
    return candidate.violation() < Math.max(0, incumbent.best().violation()) + HOPELESS;
  }

  private void noteProgress() {
    Candidate best = incumbent.best();
    double enough = GAIN * settings.tolerance() * Math.max(price, incumbent.range());
    if (incumbent.isFeasible()
        ? best.objective > settledValue + enough
        : best != null && best.violation() < settledViolation - FALL) {
      settledValue = log.bestValue();
      settledViolation = best.violation();
      triedAtGain = tried;
    }
  }

  private Optional<Candidate> attempt(double[] theta, Candidate parent) {
    tried++;
    return evaluate(theta, parent);
  }

  /** Tries a point, without counting it against the patience. */
  Optional<Candidate> evaluate(double[] theta, Candidate parent) {
    if (Arrays.equals(theta, parent.theta())) {
      return Optional.empty();
    }
    Point child = problem.constraints().at(theta);
    if (!child.isDefined()) {
      return Optional.empty();
    }
    Point point = mutations.restore(child, parent);
    Trial trial = Trial.of(point);
    all.stream().filter(end -> !end.equals(this)).forEach(end -> end.admit(point, trial, null));
    return admit(point, trial, parent);
  }

  /** Keeps the metric and the price those of the best point's neighbourhood. */
  Mutations measure() {
    Candidate best = incumbent.best();
    if (mutations == null || Vectors.norm(mutations.metric().place(best.theta())) > 1) {
      double[][] jacobian =
          mutations == null
              ? slopes.at(best.theta())
              : slopes.near(best.theta(), mutations.metric());
      mutations =
          new Mutations(problem, new Metric(best.trial, jacobian, problem.space()), slopes, random);
      population.measureBy(mutations.metric());
    }
    price = Math.max(Vectors.norm(mutations.uphill(best)), Double.MIN_NORMAL);
    return mutations;
  }

  /** Climbs by the smoothed slopes from each of some points that is not beside an earlier one. */
  void climbFrom(List<Trial> origins) {
    if (incumbent.best() == null) {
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

  double[] betweenEnds() {
    return problem.space().clip(Vectors.between(anyEnd(), anyEnd(), random.nextDouble()));
  }

  private double[] anyEnd() {
    Candidate end = all.get(random.nextInt(all.size())).incumbent.best();
    return (end == null ? incumbent.best() : end).theta();
  }

  private void climb(Candidate start) {
    Candidate at = start;
    double length = COARSEST;
    for (int i = 0; i < CLIMB_STEPS && length > CLIMB_PRECISION && !log.isAtEdge(); i++) {
      Candidate next = attempt(mutations.outward(at, length), at).orElse(at);
      // A long step along a curved edge leaves the set, and a second one comes back.
      if (gain(at, next) < 0 && next.violation() > STRAYED) {
        next = attempt(mutations.outward(next, 0), next).orElse(at);
      }
      boolean better = gain(at, next) > FALL;
      at = better ? next : at;
      length *= better ? 2 : 0.25;
    }
  }

  private double gain(Candidate from, Candidate to) {
    return (to.objective - from.objective) / price
        - PENALTY * (Math.max(0, to.violation()) - Math.max(0, from.violation()));
  }

  /** Runs generations for one round, which is a quarter of what it takes to settle. */
  void evolve(boolean seekIslands) {
    // A climb from between two ends may lead into another arm of the set.
    for (int i = 0; i < Math.max(1, problem.space().dimension() / 2); i++) {
      if (progressNearby() < 1 && Heuristic.CLIMB.isUsed()) {
        attempt(betweenEnds(), incumbent.best()).ifPresent(this::climb);
      }
    }
    int until = tried + (int) (patience() / 4);
    while (tried < until && progressNearby() < 1) {
      generation();
    }
    if (islands.isEmpty() && seekIslands && incumbent.range() > 0) {
      islands = Optional.of(new IslandSearch(this, incumbent, random));
    }
    islands().ifPresent(IslandSearch::playRound);
    boolean leapt = log.bestValue() > lastRound + LEAP * Math.max(price, incumbent.range());
    triedAtLeap = leapt && Heuristic.PERSISTENCE.isUsed() ? tried : triedAtLeap;
    lastRound = log.bestValue();
  }

  private void generation() {
    measure();
    double coarsest =
        incumbent.isFeasible()
            ? Math.max(COARSEST, Math.min(FARTHEST, ACROSS * incumbent.range() / price))
            : COARSEST / ACROSS;
    double scale = Vectors.logUniform(FINEST, coarsest, random);
    double goal = log.bestValue() + LEAD * scale * price * Math.pow(random.nextDouble(), 2);
    population.rank(goal, price * Math.pow(PRICE_DOUBT, 2 * random.nextDouble() - 1));
    List<Candidate> mates = population.best(3 * PARENTS, scale);
    for (Candidate parent : mates.subList(0, Math.min(PARENTS, mates.size()))) {
      tried += parent.verified ? 0 : 1;
      verify(parent);
      if (mates.size() > 2 && random.nextBoolean() && Heuristic.CROSS.isUsed()) {
        attempt(mutations.cross(parent, mates), parent);
      } else {
        mutate(parent, goal, scale);
      }
    }
  }

  /** Without this, a wrong guess at the bound could keep a point among the parents for good. */
  void verify(Candidate parent) {
    if (!parent.verified) {
      incumbent.verify(parent, problem.constraints().at(parent.theta()));
      noteProgress();
    }
  }

  private void mutate(Candidate parent, double goal, double scale) {
    Optional<Candidate> child = attempt(mutations.toGoal(parent, goal, scale), parent);
    double strayed = Math.max(0, parent.violation()) + STRAYED;
    for (int i = 0; i < REPAIRS && Heuristic.REPAIRS.isUsed(); i++) {
      child =
          child
              .filter(last -> last.violation() > strayed)
              .flatMap(
                  last ->
                      attempt(mutations.toGoal(last, goal, 0), last)
                          .filter(next -> next.violation() < last.violation()));
    }
  }
}
