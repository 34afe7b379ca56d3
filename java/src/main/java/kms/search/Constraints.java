package kms.search;

import java.util.Arrays;
import java.util.Optional;

/** The smooth, cheap side of the constraints. Many threads may call it at once. */
@FunctionalInterface
public interface Constraints {
  /** The calls that one step of each of the {@link #affordable} searches may take together. */
  int SPARE_CALLS = 100;

  /** Evaluates the rows at θ. */
  Point at(double[] theta);

  /** Returns the search that suits these rows, given the one that suits cheap, smooth ones. */
  default SearchAlgorithm adapt(SearchAlgorithm smooth) {
    return smooth;
  }

  /** Returns the rows with the weights that they have at a point, if those change with θ. */
  default Optional<Constraints> weightedAs(double[] theta) {
    return Optional.empty();
  }

  /** Returns {@link Point#excess} over 0 at many points, where no derivative will be wanted. */
  default double[] largest(double[][] thetas) {
    return Arrays.stream(thetas).mapToDouble(theta -> at(theta).excess(0)).toArray();
  }

  /** Returns how many calls of the model a Jacobian takes. */
  default int slopeCalls() {
    return 1;
  }

  /** Returns how many ordinary calls one of the model counts as. */
  default double callCost() {
    return 1;
  }

  /** Returns the effort that is spent when some is asked for. Searches see no other cost. */
  default double spent(double effort) {
    return effort / callCost();
  }

  /**
   * Returns how many local searches may be spent on looking for what nothing yet points to:
   * docs/method.md, What a search spends.
   */
  default int affordable(double effort) {
    return (int) Math.ceil(spent(effort) * SPARE_CALLS / (1 + slopeCalls()));
  }
}
