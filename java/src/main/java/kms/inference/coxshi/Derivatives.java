package kms.inference.coxshi;

import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.lp.Vectors;
import kms.model.FiniteDifferences;

/**
 * Differentiates a smooth function of the rows h and the moments' covariance, with respect to θ.
 */
final class Derivatives {
  private Derivatives() {}

  /** The model's own slopes serve, unless its covariance moves smoothly with θ and must be read. */
  static double[][] of(
      BiFunction<double[], double[][], double[]> function,
      Model model,
      MomentPoint point,
      double[][] covariance) {
    double[] here = function.apply(point.rows(), covariance);
    UnaryOperator<double[]> at =
        theta -> {
          if (model.moments().isSeparable() || model.hasSteps()) {
            return function.apply(point.continued(theta).rows(), covariance);
          }
          MomentPoint other = model.at(theta);
          return other.isDefined()
              ? function.apply(other.rows(), other.reading().covariance())
              : Vectors.times(Double.NaN, here);
        };
    FiniteDifferences differences =
        new FiniteDifferences(
            thetas -> Vectors.matrix(thetas.length, i -> at.apply(thetas[i])), model.space());
    return differences.roughJacobian(point.theta(), here);
  }
}
