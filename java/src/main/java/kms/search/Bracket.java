package kms.search;

import java.util.Optional;
import java.util.function.DoublePredicate;
import java.util.function.Predicate;

/** A stretch of a line in which a verdict may change. Its outer end is rejected. */
public record Bracket(double inside, double outside) {
  /**
   * Goes from an accepted value towards a limit, twice as far each time, until one is rejected.
   * Returns nothing if even the limit is accepted.
   */
  public static Optional<Bracket> outward(
      double from, double limit, double step, DoublePredicate accepts) {
    double inside = from;
    for (double length = step; inside != limit; length *= 2) {
      double next =
          length < Math.abs(limit - from) ? from + Math.copySign(length, limit - from) : limit;
      if (!accepts.test(next)) {
        return Optional.of(new Bracket(inside, next));
      }
      inside = next;
    }
    return Optional.empty();
  }

  public double width() {
    return Math.abs(outside - inside);
  }

  /** Closes in on a change of verdict, given that the inner end is accepted. */
  public Bracket narrowed(double precision, DoublePredicate accepts) {
    return outermost(true, precision, accepts, rejected -> false).orElseThrow();
  }

  /**
   * Closes in on the outermost change of verdict, where the accepted values may have gaps.
   *
   * @param accepted the verdict at the inner end
   * @param mayHide whether an accepted value could lie between two that are rejected
   */
  public Optional<Bracket> outermost(
      boolean accepted, double precision, DoublePredicate accepts, Predicate<Bracket> mayHide) {
    double middle = inside + (outside - inside) / 2;
    if (!(width() > precision) || middle == inside || middle == outside) {
      return accepted ? Optional.of(this) : Optional.empty();
    }
    if (!accepted && !mayHide.test(this)) {
      return Optional.empty();
    }
    return new Bracket(middle, outside)
        .outermost(accepts.test(middle), precision, accepts, mayHide)
        .or(() -> new Bracket(inside, middle).outermost(accepted, precision, accepts, mayHide));
  }
}
