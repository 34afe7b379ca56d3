package kms.sample;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.IntUnaryOperator;
import java.util.function.Supplier;
import kms.lp.Vectors;

/**
 * The bootstrap of a matrix that changes with θ. A column that is shown, at that θ, to lie in a
 * {@link LinearSpan} takes its errors from there; the others take the full product.
 */
public final class RepeatedBootstrap {
  /** Numbers that the examples, or the bases' errors, may hold: 64 MB. */
  private static final long CAPACITY = 1 << 23;

  /**
   * What a basis leaves unexplained may be this share of the least σ among the column's moments.
   */
  private static final double NEGLIGIBLE = 1e-9;

  private final Sample sample;
  private final List<Optional<LinearSpan>> bases = new ArrayList<>();
  private final double[] largestFactors;

  /** Learns the bases from the matrix at some unrelated points, which it asks for if they fit. */
  public RepeatedBootstrap(Sample sample, int columns, List<Supplier<double[]>> examples) {
    this.sample = sample;
    largestFactors =
        sample.instruments().isEmpty()
            ? new double[] {1}
            : sample.instruments().stream().mapToDouble(z -> Vectors.maxAbs(z.values())).toArray();
    long each =
        columns
            * Math.max(
                sample.units().rows(), (long) sample.momentsPerColumn() * sample.drawCount());
    List<double[][]> seen =
        examples.stream()
            .limit(CAPACITY / each)
            .map(example -> sample.columns(example.get()))
            .toList();
    if (!examples.isEmpty()) {
      sample.expectRepeats();
    }
    for (int k = 0; k < columns; k++) {
      int column = k;
      bases.add(LinearSpan.of(seen.stream().map(matrix -> matrix[column]).toList(), sample));
    }
    if (!seen.isEmpty() && bases.contains(Optional.empty())) {
      sample.mergeRows(seen.stream().flatMap(Arrays::stream));
    }
  }

  /**
   * Returns {@link Sample#errors} of columns that lie one after another, given their summaries.
   * Only the wanted moments' rows mean anything.
   */
  public double[][] errors(double[] values, Summary[] summaries, BitSet wanted) {
    double[][] columns = sample.columns(values);
    double[][] errors = new double[summaries.length][];
    List<Integer> others = new ArrayList<>();
    BitSet needed = new BitSet();
    for (int j = wanted.nextSetBit(0); j >= 0; j = wanted.nextSetBit(j + 1)) {
      needed.set(j % columns.length);
    }
    for (int k = needed.nextSetBit(0); k >= 0; k = needed.nextSetBit(k + 1)) {
      Optional<double[][]> known = fromBasis(k, columns[k], summaries);
      for (int l = 0; l < largestFactors.length && known.isPresent(); l++) {
        errors[l * columns.length + k] = known.get()[l];
      }
      if (known.isEmpty()) {
        others.add(k);
      }
    }
    if (others.isEmpty()) {
      return errors;
    }
    IntUnaryOperator moment =
        j -> j / others.size() * columns.length + others.get(j % others.size());
    double[][] computed =
        sample.errors(
            others.stream().map(k -> columns[k]).toArray(double[][]::new),
            j -> wanted.get(moment.applyAsInt(j)));
    for (int j = 0; j < computed.length; j++) {
      errors[moment.applyAsInt(j)] = computed[j];
    }
    return errors;
  }

  private Optional<double[][]> fromBasis(int k, double[] column, Summary[] summaries) {
    double least = Double.POSITIVE_INFINITY;
    for (int l = 0; l < largestFactors.length; l++) {
      double sd = summaries[l * bases.size() + k].sd();
      least = sd == 0 ? least : Math.min(least, sd / largestFactors[l]);
    }
    if (bases.get(k).isEmpty()) {
      return Optional.empty();
    }
    double[] rest = column.clone();
    double[] coefficients = bases.get(k).get().reduce(rest);
    double unexplained = Sums.distance(rest, 0, rest.length, 0) / Math.sqrt(rest.length);
    return unexplained <= NEGLIGIBLE * least
        ? Optional.of(bases.get(k).get().errors(coefficients))
        : Optional.empty();
  }
}
