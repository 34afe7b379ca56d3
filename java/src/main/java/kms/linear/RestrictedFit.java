package kms.linear;

import java.util.ArrayList;
import java.util.List;
import kms.lp.Tolerance;
import kms.lp.Vectors;

/**
 * The best fit under a null hypothesis. Many θ may share the least largest violation, and a
 * solver's choice among them would move the p-value. So the moments that attain it are held there,
 * the largest of the others is minimised, and so on, which leaves one vector of violations.
 */
final class RestrictedFit {
  /** The standard errors by which a moment that is held may worsen, which keeps the set solid. */
  private static final double ROOM = 1e-4;

  /** With 200 moments, going on to the last took longer than all the draws and moved no end. */
  private static final int MOST_STAGES = 32;

  final double statistic;
  final Point point;

  /** The solver as it found the statistic. Its last line is the null hypothesis. */
  final PooledSimplex simplex;

  /** The rate at which the statistic changes with the value tested. */
  final double slope;

  /** The rows' products with the point. */
  final double[] fitted;

  /** The moments' offsets less their violations, so that the point satisfies them all. */
  final double[] centre;

  RestrictedFit(LinearSpace space, List<Condition> moments, Point start) {
    simplex = space.fitting(moments, start);
    double least = simplex.minimise(Tolerance.NEGLIGIBLE);
    statistic = least < Tolerance.IMMATERIAL ? 0 : least;
    slope = Math.abs(simplex.multiplier(moments.size() + space.conditions().size()));
    point = breakTies(space, moments);
    fitted = Vectors.of(moments.size(), i -> moments.get(i).row().dot(point.theta));
    centre =
        Vectors.of(
            moments.size(),
            i ->
                moments.get(i).equality()
                    ? -fitted[i]
                    : Math.min(-fitted[i], moments.get(i).offset()));
  }

  private Point breakTies(LinearSpace space, List<Condition> moments) {
    List<Condition> held = new ArrayList<>();
    List<Condition> open = moments;
    PooledSimplex stage = simplex;
    double level = statistic;
    for (int stages = 0; stages < MOST_STAGES && level > ROOM; stages++) {
      List<Condition> rest = new ArrayList<>();
      for (int i = 0; i < open.size(); i++) {
        if (Math.abs(stage.multiplier(i)) > Tolerance.SOLVED) {
          held.add(open.get(i).allowing(level + ROOM));
        } else {
          rest.add(open.get(i));
        }
      }
      if (rest.isEmpty() || rest.size() == open.size()) {
        break;
      }
      open = rest;
      stage = space.and(held).fitting(open, stage.point());
      level = stage.minimise(ROOM);
    }
    return stage.point();
  }
}
