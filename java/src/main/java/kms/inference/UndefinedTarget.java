package kms.inference;

/** A target, or its gradient, is not a number at a point that the data do not reject. */
public final class UndefinedTarget extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final int target;
  private final double[] theta;

  /** Names the target, counting from 0, and the point. */
  public UndefinedTarget(int target, double[] theta) {
    super("target " + target + " is undefined inside the confidence set");
    this.target = target;
    this.theta = theta;
  }

  /** Returns which target, counting from 0. */
  public int target() {
    return target;
  }

  /** Returns the point. */
  public double[] theta() {
    return theta;
  }
}
