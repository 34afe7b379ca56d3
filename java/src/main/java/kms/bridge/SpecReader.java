package kms.bridge;

import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Reads a {@link Spec} from lines that each hold a field's path and its values, as in {@code
 * moments.equalities 0 3}. A record's own path has a line with no values. Loading a JSON library on
 * each side took a tenth of the time to a first interval.
 */
final class SpecReader {
  private final Map<String, List<String>> fields = new HashMap<>();

  private SpecReader(String text) {
    for (String line : text.split("\n", -1)) {
      List<String> words = List.of(line.split(" ", 0));
      fields.put(words.get(0), words.subList(1, words.size()));
    }
  }

  static Spec read(String text) {
    return new SpecReader(text).record(Spec.class, "");
  }

  private <T> T record(Class<T> type, String prefix) {
    RecordComponent[] parts = type.getRecordComponents();
    Class<?>[] types = new Class<?>[parts.length];
    Object[] values = new Object[parts.length];
    Arrays.setAll(types, i -> parts[i].getType());
    Arrays.setAll(values, i -> field(types[i], prefix + parts[i].getName()));
    try {
      return type.getDeclaredConstructor(types).newInstance(values);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
  }

  /** An absent field is empty, zero or false where its type allows that, and otherwise null. */
  private Object field(Class<?> type, String path) {
    List<String> words = fields.getOrDefault(path, List.of());
    if (type.isRecord()) {
      return fields.containsKey(path) ? record(type, path + ".") : null;
    }
    if (type == List.class) {
      return words;
    }
    if (type == int[].class) {
      return words.stream().mapToInt(Integer::parseInt).toArray();
    }
    if (words.isEmpty() && !type.isPrimitive()) {
      return null;
    }
    String word = words.isEmpty() ? "0" : String.join(" ", words);
    return switch (type.getSimpleName()) {
      case "String" -> word;
      case "boolean", "Boolean" -> Boolean.valueOf(word);
      case "double", "Double" -> Double.valueOf(word);
      case "int" -> Integer.valueOf((int) Double.parseDouble(word));
      case "long" -> Long.valueOf(word);
      default -> throw new IllegalArgumentException("cannot read " + path + " as " + type);
    };
  }
}
