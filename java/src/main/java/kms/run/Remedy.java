package kms.run;

import java.util.List;
import java.util.function.UnaryOperator;
import kms.space.Polytope;

/** A change of plan that costs only computation. */
public record Remedy(Action action, UnaryOperator<Plan> change) {
  /** What a result records of it. */
  public enum Action {
    SEARCHED_AS_STEPS,
    WENT_ON,
    ADDED_DRAWS,
    WIDENED_BOX
  }

  static Remedy searchAsSteps() {
    return new Remedy(Action.SEARCHED_AS_STEPS, plan -> plan.withSteps().searching(1));
  }

  /** Searches again with some share of the effort that was asked for, and from more points. */
  static Remedy goOn(double effort, List<double[]> starts) {
    return new Remedy(Action.WENT_ON, plan -> plan.searching(effort).alsoFrom(starts));
  }

  static Remedy addDraws(int draws, double effort) {
    return new Remedy(Action.ADDED_DRAWS, plan -> plan.drawing(draws).searching(effort));
  }

  static Remedy widen(Polytope space) {
    return new Remedy(Action.WIDENED_BOX, plan -> plan.within(space));
  }
}
