package kms.search;

import java.util.Arrays;
import java.util.Optional;

/** The smooth, cheap side of the constraints. Many threads may call it at once. */
@FunctionalInterface
public interface Constraints {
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
}
