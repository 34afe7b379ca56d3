package kms.inference.linear;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import kms.lp.Tolerance;
import kms.lp.Vectors;

/**
 * The null hypothesis that E y ≤ Xδ for some δ, where y has covariance LL′. A row of y has variance
 * 1, or is exact: it has no sampling error, and its row of L is zero.
 */
public final class LinearHypothesis {

  private final double[][] root;
  private final List<double[]> directions;
  private final OrthonormalBasis span = new OrthonormalBasis();
  private final double[][] nuisance;

  /**
   * States the hypothesis.
   *
   * @param root L, with a row for each inequality
   * @param directions the columns of X, in any units and not necessarily independent
   */
  public LinearHypothesis(double[][] root, List<double[]> directions) {
    this.root = root;
    this.directions = independent(directions);
    span.extend(this.directions.stream().map(Vectors::normalised).toList(), 0);
    nuisance = new double[root.length][span.basis().size()];
    for (int j = 0; j < root.length; j++) {
      int row = j;
      Arrays.setAll(nuisance[j], k -> span.basis().get(k)[row]);
    }
  }

  /** Rank is judged with rows of equal size, or one precise moment would hide all the others. */
  private static List<double[]> independent(List<double[]> directions) {
    if (directions.isEmpty()) {
      return directions;
    }
    double[][] rows =
        Vectors.transpose(directions.stream().map(Vectors::normalised).toArray(double[][]::new));
    Arrays.setAll(rows, j -> Vectors.normalised(rows[j]));
    List<double[]> balanced =
        OrthonormalBasis.columns(rows).stream().map(Vectors::normalised).toList();
    return new OrthonormalBasis()
        .extend(balanced, Tolerance.NEGLIGIBLE).stream().map(directions::get).toList();
  }

  /** Returns the number of inequalities. */
  public int rows() {
    return root.length;
  }

  /** Returns L. */
  public double[][] root() {
    return root;
  }

  /** Returns X with orthonormal columns, a row for each inequality. */
  public double[][] nuisance() {
    return nuisance;
  }

  /** Returns independent columns of X, as they were given. */
  List<double[]> directions() {
    return directions;
  }

  /** Returns the rank of X. */
  public int nuisances() {
    return span.basis().size();
  }

  /** Returns whether a row has no sampling error. */
  public boolean isExact(int row) {
    return Vectors.maxAbs(root[row]) == 0;
  }

  /** Returns the part of a change in y that no δ can undo, or nothing if there is none. */
  Optional<double[]> beyondNuisance(double[] change) {
    List<double[]> all = new ArrayList<>(directions);
    all.add(change);
    return independent(all).size() > directions.size()
        ? Optional.of(span.remainder(change))
        : Optional.empty();
  }

  /** Returns X with one more column, last. */
  double[][] nuisanceWith(double[] column) {
    double[][] wider = new double[rows()][];
    for (int j = 0; j < wider.length; j++) {
      wider[j] = Arrays.copyOf(nuisance[j], nuisances() + 1);
      wider[j][nuisances()] = column[j];
    }
    return wider;
  }
}
