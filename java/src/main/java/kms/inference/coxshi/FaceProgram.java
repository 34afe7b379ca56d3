package kms.inference.coxshi;

import java.util.function.Supplier;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.inference.linear.Standardised;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Objective;
import kms.search.local.Iterate;
import kms.search.local.Scaling;

/**
 * Maximises an objective over the θ at which just the rows of one {@link Face} are active and √T is
 * within a level. It has a row for each of the model's, and then one for the statistic.
 *
 * @param known the covariance at some θ, which serves for all if the model is separable
 */
record FaceProgram(Model model, Objective objective, Face face, double level, double[][] known)
    implements Iterate.Program {
  @Override
  public Iterate at(double[] theta) {
    MomentPoint point = model.at(theta);
    if (!point.isDefined()) {
      return Iterate.ofRows(
          theta, Vectors.of(point.rows().length + 1, j -> Double.NaN), () -> null);
    }
    double[][] covariance = model.moments().isSeparable() ? known : point.reading().covariance();
    Supplier<double[][]> slopes =
        () -> Derivatives.of((h, v) -> rows(point, h, v), model, point, covariance);
    return Iterate.ofRows(theta, rows(point, point.rows(), covariance), slopes)
        .maximising(objective);
  }

  private double[] rows(MomentPoint point, double[] h, double[][] covariance) {
    Face.Values values =
        face.at(
            Scaling.scale(h, Standardised.scale(covariance, model.layout()), h.length), covariance);
    // A row that repeats active ones has activity 0, but for rounding.
    double[] rows =
        Vectors.of(
            h.length + 1,
            j ->
                j == h.length
                    ? values.root() - level + Tolerance.MARGIN
                    : point.isExact(j)
                        ? h[j] + Tolerance.MARGIN
                        : values.activity()[j] - Tolerance.SOLVED);
    for (int j : face.basis()) {
      // An equality is active whichever way it is violated.
      rows[j] =
          model.layout().isEqualityRow(j) ? -1 : 3 * Tolerance.CLEARANCE - values.activity()[j];
    }
    return rows;
  }
}
