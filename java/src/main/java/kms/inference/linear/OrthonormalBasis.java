package kms.inference.linear;

import java.util.ArrayList;
import java.util.List;
import kms.lp.Vectors;

/**
 * An orthonormal basis that grows, by Gram–Schmidt with pivoting. Unlike a Householder QR it only
 * combines the given vectors, so entries that are zero, equal or opposite in all of them stay so.
 */
public final class OrthonormalBasis {
  private final List<double[]> basis = new ArrayList<>();

  /** Adds what the vectors have outside the span beyond a tolerance; returns which were taken. */
  public List<Integer> extend(List<double[]> vectors, double tolerance) {
    List<double[]> rest = vectors.stream().map(this::remainder).toList();
    List<Integer> taken = new ArrayList<>();
    while (true) {
      int best = -1;
      double longest = tolerance;
      for (int i = 0; i < rest.size(); i++) {
        double length = Vectors.norm(rest.get(i));
        if (length > longest && !taken.contains(i)) {
          longest = length;
          best = i;
        }
      }
      if (best < 0) {
        return taken;
      }
      double[] axis = Vectors.normalised(remainder(rest.get(best)));
      basis.add(axis);
      taken.add(best);
      rest.forEach(other -> Vectors.addTo(other, -Vectors.dot(other, axis), axis));
    }
  }

  /** Returns the part of a vector outside the span; a second pass removes the first's rounding. */
  public double[] remainder(double[] vector) {
    double[] rest = vector.clone();
    for (int pass = 0; pass < 2; pass++) {
      basis.forEach(axis -> Vectors.addTo(rest, -Vectors.dot(rest, axis), axis));
    }
    return rest;
  }

  /** Returns the basis, in the order in which it grew. */
  public List<double[]> basis() {
    return basis;
  }

  /** Returns the columns of a matrix, which may have no rows. */
  public static List<double[]> columns(double[][] rows) {
    return rows.length == 0 ? List.of() : List.of(Vectors.transpose(rows));
  }
}
