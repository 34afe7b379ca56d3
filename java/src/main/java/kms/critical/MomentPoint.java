package kms.critical;

import java.util.Optional;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.sample.Terms;
import kms.search.Point;

/** The rows h(θ) of a moment model, as the search sees them. */
public final class MomentPoint implements Point {

  /**
   * A count often ties with its critical value over a whole piece of the set. Rows shrink by this
   * share, so that rounding cannot reject that piece.
   */
  private static final double TIE = 10 * Tolerance.ROUNDING;

  private final Moments.Reading reading;
  private final Layout layout;
  private final double root;
  private final double[] rows;
  private final double[][][] hessians;
  private double[][] jacobian;

  /** States a reading as rows, given the root of the sample size. */
  public MomentPoint(Moments.Reading reading, Layout layout, double root, double[][][] hessians) {
    this.hessians = hessians;
    this.reading = reading;
    this.layout = layout;
    this.root = root;
    rows = layout.expand(root * (1 - TIE), reading.ratios());
    // An equality without sampling error can hold only to a solver's precision.
    for (int row = 0; row < rows.length; row++) {
      if (isExact(row) && (rows[row] == 0 || layout.isEqualityRow(row))) {
        rows[row] -= Tolerance.IMMATERIAL;
      }
    }
  }

  public Moments.Reading reading() {
    return reading;
  }

  @Override
  public double[] theta() {
    return reading.theta();
  }

  @Override
  public double[] rows() {
    return rows;
  }

  @Override
  public double[][] jacobian() {
    if (jacobian == null) {
      double[][] slopes = reading.roughSlopes();
      jacobian = new double[rows.length][];
      for (int row = 0; row < rows.length; row++) {
        jacobian[row] = Vectors.times(root * layout.signOf(row), slopes[layout.momentOf(row)]);
      }
    }
    return jacobian;
  }

  @Override
  public double[][][] hessians() {
    return hessians;
  }

  @Override
  public Optional<Terms> terms() {
    return reading
        .terms()
        .map(t -> new Terms(t.entries(), t.observations(), i -> layout.expand(1, t.of().apply(i))));
  }

  @Override
  public boolean isExact(int row) {
    return reading.isExact(layout.momentOf(row));
  }
}
