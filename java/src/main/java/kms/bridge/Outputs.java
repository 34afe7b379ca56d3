package kms.bridge;

import com.google.gson.Gson;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;

/** A job's results by name. Words go to R as JSON, and numbers as arrays, which keep every bit. */
final class Outputs {
  private final Map<String, Object> facts = new LinkedHashMap<>();
  private final Map<String, int[]> shapes = new LinkedHashMap<>();
  private final Map<String, double[]> arrays = new HashMap<>();

  /** Writes a string, a boolean, a whole number, or a list of those. */
  void fact(String name, Object value) {
    facts.put(name, value);
  }

  void vector(String name, double... values) {
    shapes.put(name, new int[0]);
    arrays.put(name, values);
  }

  /** Writes the first so many numbers of each row. */
  void matrix(String name, List<double[]> rows, int width) {
    shapes.put(name, new int[] {rows.size(), width});
    arrays.put(name, rows.stream().flatMapToDouble(row -> Arrays.stream(row, 0, width)).toArray());
  }

  /** Starts a table with a row for each item, which R reads as a data frame. */
  <T> Table<T> table(String name, List<T> items) {
    return new Table<>(name + "$", items);
  }

  /** Returns the name of a constant as R writes it. */
  static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }

  /** The columns of one table. */
  final class Table<T> {
    private final String prefix;
    private final List<T> items;

    private Table(String prefix, List<T> items) {
      this.prefix = prefix;
      this.items = items;
    }

    Table<T> numbers(String name, ToDoubleFunction<T> column) {
      vector(prefix + name, items.stream().mapToDouble(column).toArray());
      return this;
    }

    Table<T> words(String name, Function<T, Enum<?>> column) {
      fact(prefix + name, items.stream().map(column).map(Outputs::word).toList());
      return this;
    }

    Table<T> rows(String name, Function<T, double[]> column, int width) {
      matrix(prefix + name, items.stream().map(column).toList(), width);
      return this;
    }
  }

  /** Returns the facts, and the shape of each array. */
  String contents() {
    return new Gson().toJson(Map.of("facts", facts, "shapes", shapes));
  }

  double[] array(String name) {
    return arrays.get(name);
  }
}
