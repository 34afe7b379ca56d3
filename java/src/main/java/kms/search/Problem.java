package kms.search;

import kms.space.Polytope;

/** Maximise the objective over the θ in a space at which no row exceeds the bound. */
public record Problem(
    Polytope space, Constraints constraints, Bound bound, BoundShape shape, Objective objective) {
  /** Returns a problem with no objective, in which only the rows' minima are of interest. */
  public static Problem ofRows(Polytope space, Constraints rows, BoundShape shape) {
    Objective none = Objective.linear(new double[space.dimension()]);
    return new Problem(space, rows, Bound.constant(shape.floor()), shape, none);
  }
}
