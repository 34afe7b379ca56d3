package kms.model;

import java.util.Arrays;
import kms.lp.Vectors;

/** The function Gθ, for a G that the user has stated, with a row for each moment. */
public record LinearFunction(double[][] slopes) implements SmoothFunction {
  @Override
  public double[][] values(double[]... thetas) {
    return Vectors.matrix(thetas.length, i -> Vectors.product(slopes, thetas[i]));
  }

  @Override
  public Linearization[] linearize(double[]... thetas) {
    return Arrays.stream(values(thetas))
        .map(
            value -> new Linearization(value, Vectors.matrix(value.length, j -> slopes[j].clone())))
        .toArray(Linearization[]::new);
  }
}
