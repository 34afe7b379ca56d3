package kms.inference.coxshi;

import java.util.Arrays;
import java.util.BitSet;
import kms.critical.Layout;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.inference.linear.Standardised;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Objective;
import kms.search.local.Iterate;

/**
 * Maximises an objective over the θ at which just the rows of one {@link Face} are active and √T is
 * within a level. It has a row for each of the model's, and then one for the statistic.
 */
final class FaceProgram implements Iterate.Program {
  /** Active rows are held this far past 0, where the search's record accepts them. */
  private static final double ACTIVE = 3 * Tolerance.CLEARANCE;

  private final Model model;
  private final Objective objective;
  private final Face face;
  private final double level;
  private final double[][] known;
  private final BitSet active = new BitSet();

  /** States the program, given the covariance at some θ, which serves for all if separable. */
  FaceProgram(Model model, Objective objective, int[] basis, double level, double[][] known) {
    this.known = known;
    this.model = model;
    this.objective = objective;
    this.level = level;
    face = new Face(model.layout(), basis);
    Arrays.stream(basis).forEach(active::set);
  }

  @Override
  public Iterate at(double[] theta) {
    MomentPoint point = model.at(theta);
    if (!point.isDefined()) {
      double[] unknown = Vectors.times(Double.NaN, new double[point.rows().length + 1]);
      return new Iterate(theta, Double.NaN, unknown, new BitSet(), () -> null);
    }
    double[][] covariance = model.moments().isSeparable() ? known : point.reading().covariance();
    return new Iterate(
        theta,
        -objective.value(theta),
        rows(point, point.rows(), covariance),
        new BitSet(),
        () ->
            new Iterate.Slopes(
                Vectors.times(-1, objective.gradient(theta)),
                Derivatives.of((h, v) -> rows(point, h, v), model, point, covariance)));
  }

  private double[] rows(MomentPoint point, double[] h, double[][] covariance) {
    Layout layout = model.layout();
    double[] scale = Standardised.scale(covariance, layout);
    double[] y = new double[h.length];
    Arrays.setAll(y, j -> scale[j] * h[j]);
    Face.Values values = face.at(y, covariance);
    double[] rows = new double[h.length + 1];
    for (int j = 0; j < h.length; j++) {
      if (point.isExact(j)) {
        rows[j] = h[j] + Tolerance.MARGIN;
      } else if (!active.get(j)) {
        rows[j] = values.activity()[j] - Tolerance.SOLVED;
      } else {
        // An equality is active whichever way it is violated.
        rows[j] = layout.isEqualityRow(j) ? -1 : ACTIVE - values.activity()[j];
      }
    }
    rows[h.length] = values.root() - level + Tolerance.MARGIN;
    return rows;
  }
}
