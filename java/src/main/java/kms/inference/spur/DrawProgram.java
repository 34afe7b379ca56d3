package kms.inference.spur;

import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import kms.lp.Vectors;
import kms.search.Constraints;
import kms.search.Point;

/**
 * One draw's lower bound as a smooth program, for one row that is to count as perhaps the largest.
 * The resamples' part is frozen at some θ, so that only the rows h move.
 */
final class DrawProgram implements Constraints {
  /** The conditions are met with this much to spare, since what is frozen moves a little too. */
  private static final double SPARE = 0.02;

  private static final int NONE = -1;

  /** A row less another, either of which may be absent, plus a constant. */
  private record Term(int added, int subtracted, double constant, boolean isCondition) {}

  private final Constraints truth;
  private final List<Term> terms = new ArrayList<>();

  /** States the program, whose largest term is the bound unless the row's own error is larger. */
  DrawProgram(Constraints truth, LowerBounds frozen, int row, int draw) {
    this.truth = truth;
    ResampledStatistics at = frozen.at;
    for (int j = 0; j < at.h.length; j++) {
      if (at.statistics[j] == null) {
        terms.add(new Term(j, NONE, 0, true));
      } else if (j == row) {
        terms.add(new Term(NONE, j, -frozen.kappa * at.spread[j], false));
        terms.add(
            new Term(j, NONE, SPARE - frozen.least - Math.min(frozen.kappa, frozen.room[j]), true));
      } else {
        double chi = frozen.chi(j, draw);
        double lifted = chi > 0 ? Math.max(0, -at.h[j]) : 0;
        terms.add(new Term(j, NONE, chi + lifted - frozen.least - frozen.room[j], false));
        terms.add(new Term(j, NONE, SPARE - frozen.least - frozen.kappa, true));
        terms.add(new Term(j, row, SPARE - frozen.room[row], true));
      }
    }
  }

  @Override
  public Point at(double[] theta) {
    Point point = truth.at(theta);
    double[] h = point.rows();
    double[] rows =
        terms.stream()
            .mapToDouble(
                term ->
                    term.constant
                        + (term.added == NONE ? 0 : h[term.added])
                        - (term.subtracted == NONE ? 0 : h[term.subtracted]))
            .toArray();
    return Point.of(
        theta, rows, i -> terms.get(i).isCondition, () -> jacobian(point), () -> hessians(point));
  }

  private double[][] jacobian(Point point) {
    double[][] slopes = point.jacobian();
    return Vectors.matrix(terms.size(), i -> combined(terms.get(i), j -> slopes[j]));
  }

  private double[][][] hessians(Point point) {
    double[][][] known = point.hessians();
    return terms.stream()
        .filter(any -> known.length > 0)
        .map(term -> Vectors.matrix(point.theta().length, k -> combined(term, j -> known[j][k])))
        .toArray(double[][][]::new);
  }

  private static double[] combined(Term term, IntFunction<double[]> ofRow) {
    if (term.subtracted == NONE) {
      return ofRow.apply(term.added);
    }
    return term.added == NONE
        ? Vectors.times(-1, ofRow.apply(term.subtracted))
        : Vectors.minus(ofRow.apply(term.added), ofRow.apply(term.subtracted));
  }
}
