package kms.search.local;

import java.util.Comparator;

/**
 * A point that every search may start from.
 *
 * @param height its largest row, which is the least bound that would make it feasible
 */
public record StartPoint(double[] theta, double height) {
  /** Orders points by their height. */
  public static final Comparator<StartPoint> LOWEST_FIRST =
      Comparator.comparingDouble(StartPoint::height);
}
