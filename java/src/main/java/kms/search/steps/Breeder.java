package kms.search.steps;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.Supplier;
import kms.lp.Vectors;
import kms.search.EvaluationLog;
import kms.search.Heuristic;
import kms.search.Point;
import kms.search.Problem;
import kms.tasks.Lazy;

/** Tries new points for one end, and shows each of them to every other end. */
final class Breeder {
  /** A child this much more violated than its parent is stepped back. */
  static final double STRAYED = 0.5;

  final EvaluationLog log;
  final Incumbent incumbent;
  final SplittableRandom random;
  final Forecast forecast;

  private final Problem problem;
  private final SlopeCache slopes;
  private final List<Breeder> all;
  private final List<Consumer<Candidate>> listeners = new ArrayList<>();
  private final Annealing annealing;
  private Mutations mutations;

  /** The gain in the objective that a unit step brings. */
  private double price;

  Breeder(
      EvaluationLog log,
      Forecast forecast,
      SlopeCache slopes,
      List<Breeder> all,
      SplittableRandom random) {
    this.log = log;
    this.forecast = forecast;
    this.slopes = slopes;
    this.all = all;
    this.random = random;
    problem = log.problem();
    incumbent = new Incumbent(log, forecast);
    annealing = new Annealing(forecast, problem, random);
  }

  /** Has a search hear of every point from now on. */
  void listen(Consumer<Candidate> listener) {
    listeners.add(listener);
  }

  double price() {
    return price;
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
      forecast.startLearning(mutations.metric());
    }
    price = Math.max(Vectors.norm(mutations.uphill(best)), Double.MIN_NORMAL);
    return mutations;
  }

  double[] betweenEnds() {
    return problem.space().clip(Vectors.between(anyEnd(), anyEnd(), random.nextDouble()));
  }

  private double[] anyEnd() {
    Candidate end = all.get(random.nextInt(all.size())).incumbent.best();
    return (end == null ? incumbent.best() : end).theta();
  }

  /**
   * Tries a child of a parent, and returns how many points that took. The child is a cross with the
   * mates, or a random step on some scale that the slopes bend towards passing at a goal.
   *
   * @param repairs how often a child that strays may be stepped back
   */
  int breed(Candidate parent, List<Candidate> mates, double goal, double scale, int repairs) {
    int tried = parent.verified ? 1 : 2;
    if (!parent.verified) {
      // Otherwise a wrong guess could keep a point among the parents for good.
      incumbent.verify(parent, forecast.at(parent.theta()));
    }
    if (mates.size() > 2 && random.nextBoolean() && Heuristic.CROSS.isUsed()) {
      evaluate(mutations.breeding().cross(parent, mates, 1), parent, mates);
      return tried;
    }
    Optional<Candidate> child = evaluate(mutations.toGoal(parent, goal, scale), parent, mates);
    double strayed = Math.max(0, parent.violation()) + STRAYED;
    for (int i = 0; i < repairs && Heuristic.REPAIRS.isUsed(); i++, tried++) {
      Candidate last = child.filter(point -> point.violation() > strayed).orElse(null);
      if (last == null) {
        break;
      }
      child =
          evaluate(mutations.toGoal(last, goal, 0), last, mates)
              .filter(next -> next.violation() < last.violation());
    }
    return tried;
  }

  /**
   * Tries a parent's child or, once the rows can be forecast, the best point in its neighbourhood.
   *
   * @param mates good points, whose differences are good directions; there may be none
   */
  Optional<Candidate> evaluate(double[] theta, Candidate parent, List<Candidate> mates) {
    if (Arrays.equals(theta, parent.theta())) {
      return Optional.empty();
    }
    // Annealing would trade a small gain for slack, and leave a face of the space.
    if (forecast.isReliable()
        && !incumbent.mayLead(incumbent.candidate(forecast.guess(theta), parent))) {
      double goal = Math.max(problem.objective().value(theta), log.bestValue());
      Trial guess =
          forecast.guess(
              annealing.improve(
                  theta, parent.trial, goal, price, () -> mutations.direction(mates)));
      return share(guess, Lazy.of(() -> forecast.at(guess.theta())), parent);
    }
    Point child = forecast.at(theta);
    if (!child.isDefined()) {
      return Optional.empty();
    }
    Point point = mutations.restore(child, parent);
    return share(Trial.of(point), () -> point, parent);
  }

  /** Shows every end a point that has no parent, and perhaps insists on this end's bound there. */
  Point introduce(double[] theta, boolean verify) {
    Point point = problem.constraints().at(problem.space().nearest(theta));
    if (point.isDefined()) {
      share(Trial.of(point), () -> point, null)
          .filter(candidate -> verify && !candidate.verified)
          .ifPresent(candidate -> incumbent.verify(candidate, point));
    }
    return point;
  }

  private Optional<Candidate> share(Trial trial, Supplier<Point> point, Candidate parent) {
    all.stream().filter(end -> !end.equals(this)).forEach(end -> end.admit(trial, point, null));
    return admit(trial, point, parent);
  }

  /** Takes in a point that came from a parent, or from elsewhere if that is null. */
  private Optional<Candidate> admit(Trial trial, Supplier<Point> point, Candidate parent) {
    Optional<Candidate> candidate = incumbent.offer(trial, point, parent);
    listeners.forEach(candidate::ifPresent);
    return candidate;
  }
}
