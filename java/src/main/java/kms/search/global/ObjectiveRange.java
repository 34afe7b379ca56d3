package kms.search.global;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import kms.lp.Tolerance;
import kms.search.Objective;
import kms.search.Workers;
import kms.search.local.Effort;
import kms.search.local.Iterate;
import kms.search.local.LocalSolver;
import kms.space.Polytope;
import kms.space.Sampler;

/** How far a target can go in Θ alone: the other end of a one-sided interval. */
public final class ObjectiveRange {
  /** Points at which the target is tried; the highest, and as many others, become starts. */
  private static final int PROBES = 1000;

  private static final int STARTS = 10;

  private ObjectiveRange() {}

  /** Returns the objective's largest value in the space, by local searches unless it is linear. */
  public static double highest(Objective objective, Polytope space) {
    if (objective.direction().isPresent()) {
      return space.edge(objective.direction().orElseThrow());
    }
    Objective cost = objective.negated();
    Iterate.Program program =
        theta -> Iterate.ofCost(theta, cost.value(theta), () -> cost.gradient(theta));
    List<Iterate> probes =
        Arrays.stream(new Sampler(space).spaceFilling(PROBES, Workers.stream(0)))
            .map(program::at)
            .filter(probe -> Double.isFinite(probe.cost()))
            .toList();
    Comparator<Iterate> highestFirst = Comparator.comparingDouble(Iterate::cost);
    List<double[]> elsewhere = probes.stream().map(Iterate::theta).toList();
    return Stream.concat(
            probes.stream().sorted(highestFirst).limit(STARTS), probes.stream().limit(STARTS))
        .flatMap(start -> LocalSolver.minimize(program, space, start, Effort.EXACT).stream())
        .map(LocalSolver.Result::iterate)
        .min(highestFirst)
        .filter(peak -> !PoleDetector.isAt(objective, peak.theta(), elsewhere, Tolerance.CLEARANCE))
        .map(peak -> -peak.cost())
        .orElse(Double.POSITIVE_INFINITY);
  }
}
