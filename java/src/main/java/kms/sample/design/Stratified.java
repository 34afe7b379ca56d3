package kms.sample.design;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Units that were sampled within strata. The weights have the variance of Rao and Wu's, but are
 * whole numbers, so that a resample can be handed to an estimator as repeated rows.
 */
public final class Stratified implements SamplingDesign {
  private final int units;
  private final int parts;
  private final int[][] members;
  private final double[] fractions;

  /**
   * Describes the strata.
   *
   * @param strata each unit's, from 0, and then those of any units that were sampled but have no
   *     rows
   * @param fractions the share of each stratum's population that was sampled; 0 for no correction
   */
  public Stratified(int units, int[] strata, double[] fractions) {
    this.units = units;
    this.fractions = fractions;
    parts = strata.length;
    members = members(strata);
  }

  /** Returns the positions that have each label. */
  static int[][] members(int[] labels) {
    return IntStream.range(0, labels.length)
        .boxed()
        .collect(Collectors.groupingBy(i -> labels[i], TreeMap::new, Collectors.toList()))
        .values()
        .stream()
        .map(list -> list.stream().mapToInt(i -> i).toArray())
        .toArray(int[][]::new);
  }

  @Override
  public double[] draw(SplittableRandom random) {
    double[] counts = new double[parts];
    for (int h = 0; h < members.length; h++) {
      int[] order = members[h].clone();
      // A finite population is met by keeping a random share of the units as they are.
      int size = (int) ((1 - fractions[h]) * order.length + random.nextDouble());
      size = size == 1 ? 2 * random.nextInt(2) : size;
      for (int last = order.length - 1; last >= size; last--) {
        int kept = random.nextInt(last + 1);
        counts[order[kept]] = 1;
        order[kept] = order[last];
      }
      // Counting one draw twice, this often, raises the variance by size / (size − 1).
      int doubled = size > 0 && 2 * (size - 1) * random.nextDouble() < size ? 1 : 0;
      for (int i = doubled; i < size; i++) {
        counts[order[random.nextInt(size)]] += i == 1 ? 1 + doubled : 1;
      }
    }
    return counts;
  }

  @Override
  public double[] unitWeights(double[] partWeights) {
    return Arrays.copyOf(partWeights, units);
  }

  @Override
  public double[] parts(double[] totals) {
    double[] out = Arrays.copyOf(totals, parts);
    for (int h = 0; h < members.length; h++) {
      int size = members[h].length;
      double mean = Arrays.stream(members[h]).mapToDouble(p -> out[p]).sum() / size;
      double factor = Math.sqrt((1 - fractions[h]) * size / Math.max(1, size - 1));
      for (int p : members[h]) {
        out[p] = factor * (out[p] - mean);
      }
    }
    return out;
  }

  @Override
  public double[] partSizes(double[] sizes) {
    return Arrays.copyOf(sizes, parts);
  }
}
