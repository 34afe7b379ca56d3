package kms.inference.sensitivity;

import java.util.Arrays;
import java.util.BitSet;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.lp.QuadraticProgram;
import kms.lp.QuadraticProgram.Solution;
import kms.lp.Vectors;
import kms.search.Objective;
import kms.search.local.Scaling;
import kms.space.Polytope;
import org.hipparchus.util.MathArrays;

/**
 * The linearised problem at one end, which tells what holds the end there. Nothing is evaluated
 * outside the space, where a model may not be defined.
 */
public final class EndSensitivity {
  /**
   * A face of the space that holds an end.
   *
   * @param face lower bounds, then upper bounds, then the rows of A, from 0
   * @param easing how far the face was moved
   * @param gain how far that moved the end
   */
  public record Holder(int face, double easing, double gain) {}

  /**
   * The step is regularised to about this many units. A shorter one would miss rows that the search
   * left a little slack; a longer one would count rows that the curvature keeps from binding.
   */
  private static final double REACH = 1;

  /** A face is eased by this share of the confidence set's extent across it. */
  private static final double EASING = 0.1;

  /** A step of this many units means that the linearised moments do not bound the objective. */
  private static final double UNBOUNDED = 1e7;

  private final Model model;
  private final double[] units;
  private final double[] slope;
  private final double perUnit;
  private final double[][] rows;
  private final double[] room;
  private final BitSet exact;
  private final int moments;
  private final double[] prices;

  /**
   * Linearises the moments at a point, from which the rows may rise to a level if they are below
   * it.
   */
  public EndSensitivity(Model model, Objective objective, MomentPoint point, double level) {
    this.model = model;
    Polytope space = model.space();
    double[] theta = point.theta();
    int d = theta.length;
    IntFunction<double[]> defined =
        j -> Vectors.isFinite(point.jacobian()[j]) ? point.jacobian()[j] : new double[d];
    units = Scaling.of(point.jacobian(), space);
    double[] gradient = Scaling.scale(objective.gradient(theta), units, d);
    perUnit = Vectors.isFinite(gradient) ? Vectors.maxAbs(gradient) : 0;
    slope = perUnit > 0 ? Vectors.times(1 / perUnit, gradient) : new double[d];
    moments = point.rows().length;
    exact = Vectors.where(moments, point::isExact);
    rows = new double[moments + 2 * d + space.rows().length][];
    room = new double[rows.length];
    for (int i = 0; i < rows.length; i++) {
      double[] normal = i < moments ? defined.apply(i) : normal(space, i - moments);
      rows[i] = Scaling.scale(normal, units, d);
      double slack =
          i < moments
              ? (exact.get(i) ? 0 : level) - point.rows()[i]
              : limit(space, i - moments) - Vectors.dot(normal, theta);
      room[i] = Math.max(0, slack);
    }
    prices = solve(room, REACH).map(Solution::multipliers).orElse(new double[rows.length]);
  }

  private static double[] normal(Polytope space, int face) {
    int d = space.dimension();
    return face < 2 * d
        ? Vectors.times(face < d ? -1 : 1, Vectors.unit(d, face % d))
        : space.rows()[face - 2 * d];
  }

  private static double limit(Polytope space, int face) {
    return MathArrays.concatenate(Vectors.times(-1, space.lower()), space.upper(), space.limits())[
        face];
  }

  /** Solves with as many of the rows as have limits. */
  private Optional<Solution> solve(double[] limits, double reach) {
    double[][] hessian =
        Vectors.matrix(slope.length, k -> Vectors.times(1 / reach, Vectors.unit(slope.length, k)));
    return QuadraticProgram.solve(
        hessian, Vectors.times(-1, slope), Arrays.copyOf(rows, limits.length), limits);
  }

  /**
   * Returns the step to where the linearised moments alone stop the objective, if they do, and
   * their prices.
   */
  public Optional<Solution> ignoringSpace() {
    return solve(Arrays.copyOf(room, moments), 100 * UNBOUNDED)
        .filter(found -> perUnit > 0 && Vectors.maxAbs(found.point()) < UNBOUNDED)
        .map(
            found ->
                new Solution(
                    Scaling.scale(found.point(), units, units.length),
                    Vectors.times(perUnit, found.multipliers())));
  }

  /** Returns how far the end moves for a unit more of the critical value. */
  public double price() {
    return perUnit
        * IntStream.range(0, moments).filter(j -> !exact.get(j)).mapToDouble(j -> prices[j]).sum();
  }

  /** Returns, for each moment, 1 if it holds the end back and otherwise 0. */
  public double[] pricedMoments() {
    double[] priced = new double[model.layout().moments()];
    for (int row = 0; row < moments; row++) {
      if (prices[row] * Vectors.maxAbs(rows[row]) > AutomaticRho.SLIGHT) {
        priced[model.layout().momentOf(row)] = 1;
      }
    }
    return priced;
  }

  /** Returns the faces that hold the end, given some points that outline the set. */
  public List<Holder> holders(List<double[]> feasible) {
    return IntStream.range(moments, rows.length)
        .filter(i -> prices[i] * Vectors.maxAbs(rows[i]) > AutomaticRho.SLIGHT)
        .mapToObj(i -> ease(i, feasible))
        .toList();
  }

  private Holder ease(int i, List<double[]> feasible) {
    double[] normal = normal(model.space(), i - moments);
    DoubleSummaryStatistics extent =
        feasible.stream().mapToDouble(theta -> Vectors.dot(normal, theta)).summaryStatistics();
    double easing = EASING * (extent.getMax() - extent.getMin());
    double[] eased = room.clone();
    eased[i] += easing;
    // The regularisation must not stop a move as long as the easing itself.
    double reach = REACH + 10 * easing / Vectors.maxAbs(rows[i]);
    return new Holder(
        i - moments,
        easing,
        Math.min(perUnit * prices[i] * easing, gain(eased, reach) - gain(room, reach)));
  }

  private double gain(double[] limits, double reach) {
    return solve(limits, reach).map(step -> perUnit * Vectors.dot(slope, step.point())).orElse(0.0);
  }
}
