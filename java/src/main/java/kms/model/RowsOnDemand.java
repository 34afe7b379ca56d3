package kms.model;

import java.util.BitSet;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Function;
import kms.lp.Vectors;

/** A matrix with a row for each moment, of which only the wanted rows are computed, and once. */
final class RowsOnDemand {
  private final AtomicReferenceArray<double[]> known;
  private final double[] zeros;

  RowsOnDemand(int rows, int columns) {
    known = new AtomicReferenceArray<>(rows);
    zeros = new double[columns];
  }

  /** Returns the matrix, with zeros in the rows that are not wanted. */
  double[][] get(BitSet wanted, Function<BitSet, double[][]> source) {
    BitSet missing = Vectors.where(known.length(), j -> wanted.get(j) && known.get(j) == null);
    if (!missing.isEmpty()) {
      double[][] computed = source.apply(missing);
      missing.stream().forEach(j -> known.set(j, computed[j]));
    }
    return Vectors.matrix(known.length(), j -> wanted.get(j) ? known.get(j) : zeros);
  }
}
