package kms.search.local;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import kms.lp.Vectors;
import kms.search.Constraints;
import kms.search.Heuristic;
import kms.search.Point;
import kms.space.Polytope;

/**
 * Rows whose Jacobians are kept and updated, and taken afresh only where the kept ones mispredict
 * the rows: docs/method.md, What a search spends. One thread uses it.
 */
public final class Secants implements Constraints {
  /** Slopes that are off by this share still steer a rough search. */
  private static final double ROUGH = 0.1;

  private static final int MOST_KEPT = 8;

  private record Kept(Point point, double[] units) {}

  private final Constraints truth;
  private final Polytope space;
  private final double allowed;
  private final List<Kept> kept = new ArrayList<>();

  /**
   * Returns rows whose slopes suit a rough search; they are the true ones if those cost nothing.
   */
  public static Secants rough(Constraints truth, Polytope space) {
    return new Secants(truth, space, truth.slopeCalls() > 1 ? ROUGH : 0);
  }

  /** Wraps some rows, whose slopes may be off by a share. */
  public Secants(Constraints truth, Polytope space, double allowed) {
    this.truth = truth;
    this.space = space;
    this.allowed = allowed;
  }

  @Override
  public Point at(double[] theta) {
    Point point = truth.at(theta);
    boolean costly = allowed > 0 && Heuristic.SECANTS.isUsed();
    return costly ? Point.of(theta, point.rows(), point::isExact, () -> jacobian(point)) : point;
  }

  private double[][] jacobian(Point point) {
    kept.sort(
        Comparator.comparingDouble(
            old -> Scaling.distance(old.point().theta(), point.theta(), old.units())));
    return kept.isEmpty() ? keep(point) : updated(kept.get(0), point).orElseGet(() -> keep(point));
  }

  private double[][] keep(Point point) {
    double[][] jacobian = point.jacobian();
    kept.add(0, new Kept(point.detached(() -> jacobian), Scaling.of(jacobian, space)));
    kept.subList(Math.min(MOST_KEPT, kept.size()), kept.size()).clear();
    return jacobian;
  }

  /**
   * A row that misses its tangent by e has bent its slope along the step by 2e over the step's
   * length.
   */
  private Optional<double[][]> updated(Kept old, Point point) {
    double[] rows = point.rows();
    double[] units = old.units();
    double[] errors = Vectors.minus(rows, old.point().continued(point.theta()).rows());
    double[] step = Vectors.minus(point.theta(), old.point().theta());
    double length = Scaling.distance(point.theta(), old.point().theta(), units);
    double top = Vectors.max(rows);
    for (int j = 0; j < rows.length; j++) {
      // The slacker a row is, the less its slope matters.
      double reach = length + (top - rows[j]) * Math.min(1, length);
      if (!(2 * Math.abs(errors[j]) <= allowed * reach)) {
        return Optional.empty();
      }
    }
    double[] along = Vectors.of(step.length, k -> units[k] > 0 ? step[k] / units[k] / units[k] : 0);
    double weight = length > 0 ? 2 / Vectors.dot(along, step) : 0;
    return Optional.of(
        Vectors.matrix(
            rows.length, j -> Vectors.plus(old.point().jacobian()[j], weight * errors[j], along)));
  }
}
