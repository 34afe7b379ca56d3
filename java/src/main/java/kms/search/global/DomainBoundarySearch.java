package kms.search.global;

import java.util.Optional;
import java.util.function.DoublePredicate;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Bracket;
import kms.search.Problem;
import kms.search.local.Effort;
import kms.search.local.Programs;
import kms.search.local.Scaling;
import kms.space.Polytope;

/**
 * Slides along the edge of the region where the rows are defined. A local solver stops where it
 * first touches that edge; so this steps back, cuts the space along its tangent, solves within the
 * cut, and touches the edge again further on.
 *
 * @param level the frozen bound
 * @param inner a point well inside the region
 */
record DomainBoundarySearch(Problem problem, double level, double[] inner, double[] units) {
  private static final Effort EFFORT = Effort.of(4, 1e-4, 40);

  /** The step back, at first, as a share of the way to a point well inside. */
  private static final double WIDEST = 0.2;

  /** The edge is looked for along each axis within this many steps back. */
  private static final double REACH = 100;

  /** And it is found to this share of its distance. */
  private static final double PRECISION = 1e-4;

  private static final int MOST_TANGENTS = 40;

  /** Returns the farthest point reached from a start, which is the start if no edge is near. */
  double[] slide(double[] start) {
    double[] theta = start;
    double share = WIDEST;
    for (int i = 0; i < MOST_TANGENTS && share > Tolerance.CLEARANCE; i++) {
      double[] back = Vectors.between(theta, inner, share);
      Optional<Polytope> cut = tangent(back, REACH * Scaling.distance(theta, back, units));
      if (cut.isEmpty()) {
        break;
      }
      double[] next = solve(problem.space(), solve(cut.get(), back));
      double gain = problem.objective().value(next) - problem.objective().value(theta);
      double cost = problem.objective().value(theta) - problem.objective().value(back);
      if (gain > 0 && problem.constraints().at(next).excess(level) < BoundShape.ROUGHNESS / 10) {
        theta = next;
      }
      share /= gain > Math.abs(cost) / 20 ? 1 : 4;
    }
    return theta;
  }

  private double[] solve(Polytope space, double[] from) {
    return Programs.reach(problem.constraints(), problem.objective(), level)
        .solve(space, from, EFFORT)
        .orElse(from);
  }

  /** Cuts the space through a point, parallel to the plane where its axes cross the edge. */
  private Optional<Polytope> tangent(double[] from, double reach) {
    double[] normal = new double[from.length];
    for (int k = 0; k < from.length; k++) {
      for (int sign = -1; sign <= 1; sign += 2) {
        double length = sign * reach * units[k];
        double crossing =
            length * crossing(from, Vectors.times(length, Vectors.unit(from.length, k)));
        normal[k] += Double.isFinite(crossing) && crossing != 0 ? 1 / crossing : 0;
      }
    }
    return Vectors.maxAbs(normal) > 0
        ? problem.space().cut(new double[][] {normal}, new double[] {Vectors.dot(normal, from)})
        : Optional.empty();
  }

  /** Returns the share of a step after which the rows are undefined; infinite if they never are. */
  private double crossing(double[] from, double[] step) {
    DoublePredicate defined =
        share -> {
          double[][] point = {problem.space().nearest(Vectors.plus(from, share, step), units)};
          return Double.isFinite(problem.constraints().largest(point)[0]);
        };
    return Bracket.outward(0, 1, 1 / REACH, defined)
        .map(edge -> edge.narrowed(PRECISION * edge.outside(), defined).outside())
        .orElse(Double.POSITIVE_INFINITY);
  }
}
