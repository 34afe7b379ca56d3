package kms.tasks;

import java.util.function.Supplier;

/** A value that is computed once, by the first thread that wants it. */
public final class Lazy<T> implements Supplier<T> {
  private final Supplier<T> source;
  private T value;

  private Lazy(Supplier<T> source) {
    this.source = source;
  }

  /** Defers a computation, whose result must not be null. */
  public static <T> Supplier<T> of(Supplier<T> source) {
    return new Lazy<>(source);
  }

  @Override
  public synchronized T get() {
    value = value == null ? source.get() : value;
    return value;
  }
}
