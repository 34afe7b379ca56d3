package kms.inference;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import kms.search.Objective;
import kms.space.Polytope;

/**
 * A test of the moments, and the intervals that inverting it gives. A method that tests each θ
 * hands its critical value to {@link Ends#find} as a bound; one that tests a value of the quantity
 * itself inverts it along that quantity. Either way an end is a statistic and a critical value at a
 * point, so nothing else need know which it was.
 */
public interface Method {
  /** Returns the ends of each target's interval, lower before upper. */
  List<End> ends(List<Objective> targets, Strategy strategy);

  /** Returns the critical value for a target at each point; NaN where it is undefined. */
  double[] criticalValues(Objective target, double[][] thetas, Strategy strategy);

  /** Tests that the whole vector has a given value. */
  Verdict test(double[] theta, Strategy strategy);

  /**
   * Tests that one quantity has a given value. A direction of zeros with the value 0 restricts
   * nothing, and so tests the model itself.
   */
  Verdict test(Objective target, double value, Strategy strategy);

  /** Returns the test of two linear quantities at once. */
  default Joint joint(double[][] directions, Strategy strategy) {
    throw new Unsuitable("region");
  }

  /**
   * A test of two quantities at once.
   *
   * @param ends finds two-sided ends of combinations of the two. Their points, and the feasible
   *     ones of their histories, are tested first and must include one in each small piece; they
   *     need not be the region's own ends
   */
  record Joint(Function<List<Objective>, List<End>> ends, PairTest test) {}

  /** Tests one pair of values. One thread uses it. */
  @FunctionalInterface
  interface PairTest {
    /** Returns a θ with these values, if they are accepted; the slice is all such θ of Θ. */
    Optional<double[]> accepted(Polytope slice, double[] pair, double[] near);
  }

  /** Returns whether the ends just found for a target leave the other parameters free of Θ. */
  default boolean freesNuisance(int target) {
    return false;
  }

  /** Returns the codes of the caveats met so far, for the caller to word. */
  default List<String> notes() {
    return List.of();
  }
}
