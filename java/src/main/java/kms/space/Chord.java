package kms.space;

import java.util.List;
import kms.lp.Vectors;
import org.hipparchus.linear.CholeskyDecomposition;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;

/** A segment inside a polytope, over which a wide difference is taken. */
public record Chord(double[] from, double[] to) {
  /** A direction that the chords span less than the root of this, in widths, gets no slope. */
  private static final double RIDGE = 1e-8;

  /** Returns the chord that runs a width to either side of a point, as far as the space allows. */
  public static Chord along(Polytope space, double[] middle, int k, double[] widths) {
    double[] axis = Vectors.unit(middle.length, k);
    return new Chord(
        space.nearest(Vectors.plus(middle, -widths[k], axis), widths),
        space.nearest(Vectors.plus(middle, widths[k], axis), widths));
  }

  /** Returns the point a share of the way along. */
  public double[] at(double share) {
    return Vectors.between(from, to, share);
  }

  /**
   * Returns the Jacobian that explains a function's change over each chord. A face of the space
   * turns chords off their axes, so this takes a linear solve.
   */
  public static double[][] jacobian(List<Chord> chords, double[][] changes, double[] widths) {
    int d = widths.length;
    RealMatrix spans = MatrixUtils.createRealMatrix(chords.size(), d);
    for (int i = 0; i < chords.size(); i++) {
      for (int k = 0; k < d; k++) {
        Chord chord = chords.get(i);
        spans.setEntry(i, k, widths[k] > 0 ? (chord.to[k] - chord.from[k]) / widths[k] : 0);
      }
    }
    RealMatrix gram =
        spans
            .transposeMultiply(spans)
            .add(MatrixUtils.createRealIdentityMatrix(d).scalarMultiply(RIDGE));
    double[][] weights =
        new CholeskyDecomposition(gram, 1, 0).getSolver().solve(spans.transpose()).getData();
    double[][] byComponent = Vectors.transpose(changes);
    double[][] out = new double[byComponent.length][d];
    for (int j = 0; j < out.length; j++) {
      for (int k = 0; k < d; k++) {
        out[j][k] = widths[k] > 0 ? Vectors.dot(weights[k], byComponent[j]) / widths[k] : 0;
      }
    }
    return out;
  }
}
