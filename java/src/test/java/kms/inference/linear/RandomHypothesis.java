package kms.inference.linear;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import org.apache.commons.math3.linear.ArrayRealVector;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.RealMatrix;
import org.apache.commons.math3.linear.RealVector;
import org.apache.commons.math3.linear.SingularValueDecomposition;

/**
 * A small, awkward hypothesis: whole-number slopes, and rows that may be repeated, opposite, sums
 * of others or exact. Its dual vertices are found by trying every set of rows.
 *
 * @param nuisance X as drawn, a row for each inequality
 */
public record RandomHypothesis(double[][] root, double[][] nuisance, double[] y) {
  /** Draws one; with {@code exact}, some rows may have no sampling error. */
  public static RandomHypothesis draw(Random random, boolean exact) {
    int rows = random.nextInt(2, 9);
    int size = random.nextInt(4);
    int factors = random.nextInt(3) == 0 ? random.nextInt(1, rows + 1) : rows;
    double[][] root = new double[rows][];
    double[][] nuisance = new double[rows][];
    double[] y = new double[rows];
    for (int j = 0; j < rows; j++) {
      int kind = j == 0 ? 9 : random.nextInt(12);
      if (kind < 3) {
        int other = random.nextInt(j);
        double sign = kind == 0 ? 1 : -1;
        root[j] = Vectors.times(sign, root[other]);
        nuisance[j] = Vectors.times(sign, nuisance[other]);
        y[j] = sign * y[other] - (kind == 2 ? random.nextDouble(2) : 0);
      } else {
        double length = exact && kind == 3 ? 0 : 1;
        root[j] =
            Vectors.times(length, Vectors.normalised(random.doubles(factors, -1, 1).toArray()));
        nuisance[j] = random.ints(size, -2, 3).asDoubleStream().toArray();
        y[j] = 1.5 * random.nextGaussian();
      }
    }
    return new RandomHypothesis(root, nuisance, y);
  }

  /** Returns the hypothesis with its columns in wild units, and one of them twice. */
  public LinearHypothesis hypothesis(Random random) {
    List<double[]> columns = new ArrayList<>(OrthonormalBasis.columns(nuisance));
    columns.addAll(columns.stream().limit(1).toList());
    columns.replaceAll(column -> Vectors.times(Math.pow(10, random.nextInt(-9, 10)), column));
    return new LinearHypothesis(root, columns);
  }

  /** Returns the vertices of {γ ≥ 0, γ′X = 0, Σγ = 1}. */
  public List<double[]> vertices() {
    List<double[]> found = new ArrayList<>();
    int size = nuisance[0].length;
    for (int mask = 1; mask < 1 << y.length; mask++) {
      int set = mask;
      int[] rows = IntStream.range(0, y.length).filter(j -> (set >> j & 1) == 1).toArray();
      if (rows.length <= size + 1) {
        RealMatrix matrix = MatrixUtils.createRealMatrix(size + 1, rows.length);
        for (int i = 0; i < rows.length; i++) {
          double[] column = Arrays.copyOf(nuisance[rows[i]], size + 1);
          column[size] = 1;
          matrix.setColumn(i, column);
        }
        RealVector wanted = new ArrayRealVector(Vectors.unit(size + 1, size));
        SingularValueDecomposition svd = new SingularValueDecomposition(matrix);
        RealVector weights = svd.getSolver().solve(wanted);
        if (svd.getConditionNumber() < 1e9
            && weights.getMinValue() > 1e-9
            && matrix.operate(weights).getDistance(wanted) < 1e-9) {
          double[] vertex = new double[y.length];
          IntStream.range(0, rows.length).forEach(i -> vertex[rows[i]] = weights.getEntry(i));
          found.add(vertex);
        }
      }
    }
    return found;
  }

  /** Returns γ′L. */
  public double[] loading(double[] vertex) {
    return MatrixUtils.createRealMatrix(root).preMultiply(vertex);
  }
}
