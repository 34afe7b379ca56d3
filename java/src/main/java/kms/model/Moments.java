package kms.model;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.sample.Influence;
import kms.sample.Terms;

/** A model's studentised sample moments, and their bootstrap. Many threads may call it at once. */
public interface Moments {
  /** Returns the number of independent observations: rows, or clusters. */
  double sampleSize();

  /** Returns the number of bootstrap draws. */
  int drawCount();

  /** Returns whether σ and G are the same at every θ. */
  boolean isSeparable();

  /** Returns whether the user has stated g as a matrix. */
  default boolean isDeclaredLinear() {
    return false;
  }

  /** Returns whether σ is the same at every θ, though G may not be. */
  default boolean hasFixedSd() {
    return isSeparable();
  }

  /**
   * Returns how many calls of the model {@link Reading#roughSlopes} takes: 1 if it has a gradient.
   */
  default int slopeCalls() {
    return 1;
  }

  /** Returns how many ordinary calls one of the model counts as, in a search's budget. */
  default double callCost() {
    return 1;
  }

  /** What the caller expects to ask of its readings, so that the work can be done in one call. */
  enum Need {
    VALUES,
    PERHAPS_SLOPES,
    SLOPES
  }

  /** Evaluates the moments at some points. */
  Reading[] read(Need need, double[]... thetas);

  /** Returns how many points one call to {@link #read} can hold in memory. */
  int batchSize();

  /** Returns m̄ / σ at any number of points, holding only a batch of readings at a time. */
  static double[][] ratiosAt(Moments moments, double[][] thetas) {
    List<double[]> out = new ArrayList<>();
    for (int from = 0; from < thetas.length; from += moments.batchSize()) {
      int to = Math.min(thetas.length, from + moments.batchSize());
      for (Reading reading : moments.read(Need.VALUES, Arrays.copyOfRange(thetas, from, to))) {
        out.add(reading.ratios());
      }
    }
    return out.toArray(double[][]::new);
  }

  /** G, and each resample's own σ over the sample's. */
  record Resampled(double[][] draws, double[][] sd) {}

  /** The moments at one θ, for one thread. What is costly is computed on first use. */
  interface Reading {
    /** Returns where the moments were evaluated. */
    double[] theta();

    /** Returns m̄ / σ for each moment; NaN where it is undefined. */
    double[] ratios();

    /** Returns the σ that each mean was divided by, which for an exact moment is only a scale. */
    default double[] sd() {
      return Arrays.stream(ratios()).map(ratio -> 1).toArray();
    }

    /** Returns D, the gradients of the ratios. */
    double[][] slopes();

    /** Returns D well enough to steer a solver by, which may take fewer calls. */
    default double[][] roughSlopes() {
      return slopes();
    }

    /** Returns whether a moment has no sampling error here; its σ is then only a scale. */
    boolean isExact(int moment);

    /** Returns G, with a row for each moment and a column for each draw. */
    double[][] draws();

    /** Returns G for some moments, which may cost less; the other rows may hold anything finite. */
    default double[][] draws(BitSet wanted) {
      return draws();
    }

    /** Returns one column of {@link #draws()}. */
    double[] draw(int b);

    /** Returns the covariance of h's sampling error; 0 for a moment that has none. */
    default double[][] covariance() {
      double[][] centred = Arrays.stream(draws()).map(double[]::clone).toArray(double[][]::new);
      for (double[] row : centred) {
        double mean = Arrays.stream(row).average().orElseThrow();
        Arrays.setAll(row, b -> (row[b] - mean) / Math.sqrt(row.length));
      }
      return Arrays.stream(centred)
          .map(x -> Arrays.stream(centred).mapToDouble(y -> Vectors.dot(x, y)).toArray())
          .toArray(double[][]::new);
    }

    /** Returns each unit's influence on the moments, where they come from units. */
    default Optional<Influence> influence() {
      return Optional.empty();
    }

    /** Returns the terms of the means, where each row has its own at each θ. */
    default Optional<Terms> terms() {
      return Optional.empty();
    }

    /** Returns the skewness of each moment's sampling error; 0 where none is known. */
    default double[] skewness() {
      Optional<Influence> known = influence();
      return IntStream.range(0, ratios().length)
          .mapToDouble(j -> known.isEmpty() || isExact(j) ? 0 : known.get().shape(j).skewness())
          .toArray();
    }

    /** Returns each resample's own σ over the sample's, shaped like G; 1 where it is unknown. */
    default double[][] resampledSd() {
      return influence()
          .map(Influence::resampledSd)
          .orElseGet(
              () -> {
                double[] ones = new double[draws()[0].length];
                Arrays.fill(ones, 1);
                return Collections.nCopies(ratios().length, ones).toArray(double[][]::new);
              });
    }

    /** Returns {@link #resampledSd()} for some moments, as {@link #draws(BitSet)} does. */
    default double[][] resampledSd(BitSet wanted) {
      return resampledSd();
    }

    /**
     * Returns both {@link #draws(BitSet)} and {@link #resampledSd(BitSet)}, which may share work.
     */
    default Resampled resampled(BitSet wanted) {
      return new Resampled(draws(wanted), resampledSd(wanted));
    }

    /** Returns one column of {@link #resampledSd()}. */
    default double[] resampledSd(int b) {
      return Arrays.stream(resampledSd()).mapToDouble(row -> row[b]).toArray();
    }
  }
}
