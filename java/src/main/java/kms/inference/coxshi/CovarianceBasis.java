package kms.inference.coxshi;

/**
 * What the moments' covariance was estimated from.
 *
 * @param count the observations or draws, whichever are fewer; its rank is less
 * @param effective the number of equal observations that would make it as precise
 */
public record CovarianceBasis(double count, double effective) {
  /** Returns the basis of a covariance that is in turn estimated by so many draws. */
  public CovarianceBasis through(int draws) {
    return new CovarianceBasis(Math.min(count, draws), 1 / (1 / effective + 1.0 / draws));
  }
}
