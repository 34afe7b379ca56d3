package kms.model;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * What was computed at the latest points, to which searches often return. What is kept changes no
 * value, so threads may share it.
 */
public final class RecentPoints<T> {
  /** Numbers that may be kept: 16 MB. */
  static final int CAPACITY = 1 << 21;

  private static final int MOST_POINTS = 512;

  private final Map<Key, T> kept = new LinkedHashMap<>(16, 0.75f, true);

  /** Returns what is kept for a point, or else keeps a new entry that holds so many numbers. */
  public synchronized T at(double[] theta, long numbers, Supplier<T> entry) {
    T found = kept.computeIfAbsent(key(theta), unused -> entry.get());
    if (kept.size() > Math.max(1, Math.min(MOST_POINTS, CAPACITY / numbers))) {
      kept.remove(kept.keySet().iterator().next());
    }
    return found;
  }

  synchronized Optional<T> find(double[] theta) {
    return Optional.ofNullable(kept.get(key(theta)));
  }

  static Key key(double[] theta) {
    return new Key(theta.clone());
  }

  /** A point that equals any other with the same coordinates. */
  record Key(double[] theta) {
    @Override
    public boolean equals(Object other) {
      return other instanceof Key key && Arrays.equals(theta, key.theta);
    }

    @Override
    public int hashCode() {
      return Arrays.hashCode(theta);
    }
  }
}
