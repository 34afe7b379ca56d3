package kms.sample;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import kms.lp.Vectors;

/**
 * The span of a column's values at a few θ, with the bootstrap errors of its vectors. A column that
 * is linear in θ, or separable, is a combination of them. The bootstrap is linear, so its errors
 * are the same combination of theirs, at a hundredth of the cost.
 */
record LinearSpan(double[][] vectors, double[][] vectorErrors) {
  /** A column adds to the span when more than this share of its length lies outside. */
  private static final double OUTSIDE = 1e-12;

  /** Returns the span of some values of a column, if the last of them adds nothing to it. */
  static Optional<LinearSpan> of(List<double[]> seen, Sample sample) {
    int rows = sample.units().rows();
    double[] constant = new double[rows];
    Arrays.fill(constant, 1 / Math.sqrt(rows));
    List<double[]> vectors = new ArrayList<>(List.of(constant));
    boolean growing = true;
    for (double[] column : seen) {
      double[] rest = column.clone();
      // Twice, because one pass leaves rounding errors that are not orthogonal.
      project(vectors, rest);
      project(vectors, rest);
      double left = Sums.distance(rest, 0, rows, 0);
      growing = !(left <= OUTSIDE * Sums.distance(column, 0, rows, 0));
      if (growing && Double.isFinite(left)) {
        vectors.add(Vectors.times(1 / left, rest));
      }
    }
    double[][] basis = vectors.toArray(double[][]::new);
    return growing ? Optional.empty() : Optional.of(new LinearSpan(basis, sample.errors(basis)));
  }

  private static double[] project(List<double[]> vectors, double[] rest) {
    double[] coefficients = new double[vectors.size()];
    for (int i = 0; i < coefficients.length; i++) {
      coefficients[i] = Vectors.dot(vectors.get(i), rest);
      Vectors.addTo(rest, -coefficients[i], vectors.get(i));
    }
    return coefficients;
  }

  /** Returns a column's coefficients, and leaves in its place the part that they do not explain. */
  double[] reduce(double[] column) {
    return project(Arrays.asList(vectors), column);
  }

  /** Returns the errors of a combination, with a row for each of the column's moments. */
  double[][] errors(double[] coefficients) {
    double[][] out = new double[vectorErrors.length / vectors.length][vectorErrors[0].length];
    for (int i = 0; i < vectorErrors.length; i++) {
      Vectors.addTo(out[i / vectors.length], coefficients[i % vectors.length], vectorErrors[i]);
    }
    return out;
  }
}
