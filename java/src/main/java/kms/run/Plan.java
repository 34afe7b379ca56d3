package kms.run;

import java.util.List;
import java.util.stream.Stream;
import kms.inference.Strategy;
import kms.space.Polytope;

/**
 * What may differ from one solution of a run to the next.
 *
 * @param space the model's own parameters' space, within a finite box
 * @param steps whether the moments have been found to have steps
 * @param effort as a share of that asked for; with 0 the ends are only followed from the starts
 */
public record Plan(Polytope space, int draws, boolean steps, double effort, List<double[]> starts) {
  /** Returns a run's first plan. */
  public static Plan first(Polytope space, int draws) {
    return new Plan(space, draws, false, 1, List.of());
  }

  /** Returns the plan that only follows some points, until a remedy asks for more. */
  Plan following(List<double[]> points) {
    return new Plan(space, draws, steps, 0, points);
  }

  Plan searching(double least) {
    return new Plan(space, draws, steps, Math.max(effort, least), starts);
  }

  Plan alsoFrom(List<double[]> points) {
    return new Plan(
        space, draws, steps, effort, Stream.concat(starts.stream(), points.stream()).toList());
  }

  Plan drawing(int least) {
    return new Plan(space, Math.max(draws, least), steps, effort, starts);
  }

  Plan withSteps() {
    return new Plan(space, draws, true, effort, starts);
  }

  Plan within(Polytope other) {
    return new Plan(other, draws, steps, effort, starts);
  }

  /** Returns the search of this plan, given the one that was asked for. */
  Strategy strategy(Strategy asked) {
    return effort > 0 || starts.isEmpty()
        ? asked.scaled(effort > 0 ? effort : 1).alsoFrom(starts)
        : asked.using(Strategy.Algorithm.CONTINUATION).startingFrom(starts);
  }
}
