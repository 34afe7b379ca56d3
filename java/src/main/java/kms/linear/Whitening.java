package kms.linear;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import org.hipparchus.linear.EigenDecompositionSymmetric;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;

/**
 * The moments in the test's own metric. The equalities are multiplied by the inverse root of their
 * correlations. The inequalities stay as they are, so that a slack one affects no other.
 */
final class Whitening {
  /**
   * An inverse fitted to N draws makes those of q moments look smaller than the sample's own error,
   * by a share q / N of its variance. So the correlations shrink by this multiple of that share.
   */
  private static final double SHRINKAGE = 10;

  final List<Condition> moments;

  /** The bootstrap errors, with a row for each draw. */
  final double[][] draws;

  Whitening(LinearModel model) {
    moments = new ArrayList<>(model.moments);
    double[][] errors = model.errors.clone();
    int[] equalities =
        IntStream.range(0, moments.size()).filter(i -> moments.get(i).equality()).toArray();
    double shrinkage = SHRINKAGE * equalities.length / model.units;
    if (equalities.length > 1 && shrinkage < 1) {
      double[][] weights = inverseRoot(model.errors, equalities, shrinkage);
      List<Condition> mixed =
          model.workers.map(equalities.length, i -> mix(model, equalities, weights[i]));
      for (int i = 0; i < equalities.length; i++) {
        moments.set(equalities[i], mixed.get(i));
        errors[equalities[i]] = new double[errors[0].length];
        for (int k = 0; k < equalities.length; k++) {
          Vectors.addTo(errors[equalities[i]], weights[i][k], model.errors[equalities[k]]);
        }
      }
    }
    draws = Vectors.transpose(errors);
  }

  private static double[][] inverseRoot(double[][] errors, int[] chosen, double shrinkage) {
    double[][] unit = Vectors.matrix(chosen.length, i -> Vectors.normalised(errors[chosen[i]]));
    RealMatrix correlations = MatrixUtils.createRealIdentityMatrix(chosen.length);
    for (int i = 0; i < chosen.length; i++) {
      for (int k = 0; k < i; k++) {
        correlations.setEntry(i, k, (1 - shrinkage) * Vectors.dot(unit[i], unit[k]));
        correlations.setEntry(k, i, correlations.getEntry(i, k));
      }
    }
    return MatrixUtils.inverse(new EigenDecompositionSymmetric(correlations).getSquareRoot())
        .getData();
  }

  private static Condition mix(LinearModel model, int[] chosen, double[] weights) {
    double[] row = new double[model.space.box().dimension()];
    double offset = 0;
    for (int k = 0; k < chosen.length; k++) {
      Condition moment = model.moments.get(chosen[k]);
      moment.row().addTo(row, weights[k]);
      offset += weights[k] * moment.offset();
    }
    return new Condition(Row.of(row), offset, true);
  }
}
