package kms.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The arrays that R has sent, by name. A matrix is a list of rows; an absent one has none. */
final class Inputs {
  private final Map<String, List<double[]>> matrices = new HashMap<>();
  private final List<char[]> weights = new ArrayList<>();

  void addRows(String name, double[] values, int width) {
    List<double[]> rows = matrices.computeIfAbsent(name, key -> new ArrayList<>());
    rows.addAll(values.length == width ? List.of(values) : List.of(Closures.rows(values, width)));
  }

  /** Takes resamples, each a run of observation numbers from 1, and keeps only their weights. */
  void addResamples(int[] numbers, int size) {
    for (int from = 0; from < numbers.length; from += size) {
      char[] counts = new char[size];
      for (int i = from; i < from + size; i++) {
        if (++counts[numbers[i] - 1] == 0) {
          throw new IllegalArgumentException("a resample repeats one row more than 65,535 times");
        }
      }
      weights.add(counts);
    }
  }

  boolean has(String name) {
    return matrices.containsKey(name);
  }

  double[][] matrix(String name) {
    return matrices.getOrDefault(name, List.of()).toArray(double[][]::new);
  }

  double[] vector(String name) {
    return has(name) ? matrix(name)[0] : new double[0];
  }

  int[] whole(String name) {
    return Arrays.stream(vector(name)).mapToInt(x -> (int) x).toArray();
  }

  char[][] weights() {
    return weights.toArray(char[][]::new);
  }
}
