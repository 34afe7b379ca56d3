package kms.sample;

import java.util.function.IntFunction;

/**
 * The observations behind some means at one θ.
 *
 * @param entries the model's matrix, one column after another
 * @param of what one observation adds to each of the sums
 */
public record Terms(double[] entries, int observations, IntFunction<double[]> of) {}
