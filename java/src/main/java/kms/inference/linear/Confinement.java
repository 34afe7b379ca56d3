package kms.inference.linear;

import java.util.List;
import kms.space.Polytope;

/** Which faces of Θ the other parameters must respect in a test of some quantities. */
public enum Confinement {
  NONE,
  /**
   * For a critical value that takes every row to bind, and that a face would raise from any
   * distance. Leaving out a restriction keeps a test valid.
   */
  WHERE_IT_BINDS,
  ALL;

  Polytope.Faces faces(LinearMoments moments, double[]... directions) {
    return switch (this) {
      case NONE -> new Polytope.Faces(new double[0][], new double[0]);
      case WHERE_IT_BINDS -> moments.faces(moments.extremes(directions));
      case ALL -> moments.faces(List.of());
    };
  }
}
