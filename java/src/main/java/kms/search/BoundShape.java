package kms.search;

/**
 * What is known of a bound without evaluating it.
 *
 * @param floor no value is lower; minus infinity when unknown
 * @param ceiling no value is much higher; infinity when unknown
 */
public record BoundShape(double floor, double ceiling) {
  /** A bootstrap quantile can vary by about this much between nearby points. */
  public static final double ROUGHNESS = 0.3;

  /** Returns the shape for a black box. */
  public static BoundShape unknown() {
    return new BoundShape(Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);
  }
}
