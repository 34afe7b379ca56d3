package kms.model;

/** A function of θ that knows its own Jacobian. */
public interface SmoothFunction extends VectorFunction {
  /** Returns the value and the Jacobian at each point. */
  Linearization[] linearize(double[]... thetas);
}
