package kms.model;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import kms.lp.Vectors;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.hipparchus.linear.SingularValueDecomposition;

/**
 * How moments respond to their estimates, when at every θ that is a combination of their responses
 * at a few. Moments that are linear in θ are such, and so are those in which few functions of θ
 * multiply the estimates. A few probes then replace a difference along every axis. Nothing is
 * assumed: each use checks the combination against one more probe than it needs.
 *
 * @param examples those few θ
 * @param probes how many probes a use takes
 * @param scales what each response is divided by, so that no moment's units matter
 * @param responses a column for each example
 */
record SlopeSpan(
    List<double[]> examples,
    int probes,
    double[] scales,
    RealMatrix responses,
    RealMatrix inverse) {
  /** Responses that are this near to a combination of others differ by rounding. */
  private static final double DEPENDENT = 1e-8;

  /**
   * Returns the span, if one of some points adds nothing to that of the earlier ones.
   *
   * @param respond the change in each moment, probe after probe, for more probes than there are
   *     points
   */
  static Optional<SlopeSpan> of(double[][] points, int moments, UnaryOperator<double[]> respond) {
    List<double[]> examples = new ArrayList<>();
    List<double[]> seen = new ArrayList<>();
    for (double[] theta : points) {
      double[] response = respond.apply(theta);
      if (!Vectors.isFinite(response)) {
        continue;
      }
      seen.add(response);
      if (!isIndependent(seen, scales(seen, moments), response.length)) {
        seen.remove(seen.size() - 1);
        return Optional.of(examples)
            .filter(some -> !some.isEmpty())
            .map(some -> of(some, seen, moments));
      }
      examples.add(theta);
    }
    return Optional.empty();
  }

  private static SlopeSpan of(List<double[]> examples, List<double[]> seen, int moments) {
    double[] scales = scales(seen, moments);
    int probes = 1;
    while (probes < seen.size() && !isIndependent(seen, scales, probes * moments)) {
      probes++;
    }
    RealMatrix responses = matrix(seen, scales, ++probes * moments);
    return new SlopeSpan(
        examples,
        probes,
        scales,
        responses,
        new SingularValueDecomposition(responses).getSolver().getInverse());
  }

  private static double[] scales(List<double[]> seen, int moments) {
    double[] scales = new double[moments];
    Arrays.fill(scales, Double.MIN_NORMAL);
    for (double[] response : seen) {
      for (int i = 0; i < response.length; i++) {
        scales[i % moments] = Math.max(scales[i % moments], Math.abs(response[i]));
      }
    }
    return scales;
  }

  private static RealMatrix matrix(List<double[]> seen, double[] scales, int length) {
    double[][] rows = new double[length][];
    Arrays.setAll(
        rows, i -> seen.stream().mapToDouble(x -> x[i] / scales[i % scales.length]).toArray());
    return MatrixUtils.createRealMatrix(rows);
  }

  private static boolean isIndependent(List<double[]> seen, double[] scales, int length) {
    return length >= seen.size()
        && new SingularValueDecomposition(matrix(seen, scales, length)).getInverseConditionNumber()
            > DEPENDENT;
  }

  /**
   * Returns the combination that comes nearest to a response, and leaves in its place what is left.
   */
  double[] reduce(double[] response) {
    Arrays.setAll(response, i -> response[i] / scales[i % scales.length]);
    double[] coefficients = inverse.operate(response);
    double[] fitted = responses.operate(coefficients);
    Arrays.setAll(response, i -> (response[i] - fitted[i]) * scales[i % scales.length]);
    return coefficients;
  }
}
