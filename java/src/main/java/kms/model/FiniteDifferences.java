package kms.model;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.space.Polytope;

/**
 * Second-order differences that never leave a box, with steps that follow each parameter's units.
 * All the points for a batch go to the function in one call, which Hipparchus's differentiator
 * cannot do.
 */
public final class FiniteDifferences implements SmoothFunction {
  /** The cube root of the machine precision, which balances truncation against rounding. */
  private static final double RELATIVE_STEP = 6e-6;

  /** Near 0, a parameter's size is taken to be this share of its range. */
  private static final double SMALLEST_SIZE = 1e-3;

  /** A second difference above this share of the first, and above rounding, means a long step. */
  private static final double BENT = 1e-3;

  /** The shortest step. A coordinate with no room for four of them is fixed, but for rounding. */
  private static final double FEWEST_ULPS = 16;

  private static final int MOST_SHORTENINGS = 4;

  private final VectorFunction function;
  private final double[] lower;
  private final double[] upper;

  /** Differentiates a function inside a space's box; a fixed coordinate gets derivative 0. */
  public FiniteDifferences(VectorFunction function, Polytope space) {
    this.function = function;
    lower = space.lower();
    upper = space.upper();
  }

  @Override
  public double[][] values(double[]... thetas) {
    return function.values(thetas);
  }

  @Override
  public Linearization[] linearize(double[]... thetas) {
    double[][] values = function.values(thetas);
    double[][][] jacobians = jacobians(thetas, values);
    Linearization[] out = new Linearization[thetas.length];
    for (int i = 0; i < out.length; i++) {
      out[i] = new Linearization(values[i], jacobians[i]);
    }
    return out;
  }

  /** Returns the Jacobian at each point, given the function's values there. */
  public double[][][] jacobians(double[][] thetas, double[][] values) {
    double[][][] out = new double[thetas.length][][];
    List<Stencil> stencils = new ArrayList<>();
    for (int i = 0; i < thetas.length; i++) {
      out[i] = new double[values[i].length][lower.length];
      stencils.addAll(stencils(i, thetas[i]));
    }
    for (int pass = 0; pass <= MOST_SHORTENINGS && !stencils.isEmpty(); pass++) {
      double[][] points = new double[2 * stencils.size()][];
      for (int s = 0; s < points.length; s++) {
        Stencil stencil = stencils.get(s / 2);
        points[s] = stencil.moved(thetas[stencil.point], s % 2 == 0);
      }
      double[][] around = function.values(points);
      List<Stencil> shorter = new ArrayList<>();
      for (int s = 0; s < stencils.size(); s++) {
        Stencil stencil = stencils.get(s);
        int i = stencil.point;
        boolean bent = stencil.differentiate(values[i], around[2 * s], around[2 * s + 1], out[i]);
        double step = Math.abs(stencil.first - stencil.at);
        if (bent && step > 10 * RELATIVE_STEP * Math.abs(stencil.at)) {
          shorter.add(stencil(i, thetas[i], stencil.coordinate, step / 100));
        }
      }
      stencils = shorter;
    }
    return out;
  }

  /**
   * Returns a Jacobian by one-sided differences: half the calls, for five digits in place of ten.
   * Where a step changes the function too much for that, it is done in full.
   */
  public double[][] roughJacobian(double[] theta, double[] value) {
    double[][] out = new double[value.length][lower.length];
    List<Stencil> stencils = stencils(0, theta);
    double[][] points = firstPoints(theta, stencils);
    double[][] around = function.values(points);
    for (int s = 0; s < points.length; s++) {
      Stencil stencil = stencils.get(s);
      double[] change = Vectors.minus(around[s], value);
      if (!Vectors.isFinite(change) || Vectors.maxAbs(change) > BENT) {
        return jacobians(new double[][] {theta}, new double[][] {value})[0];
      }
      for (int j = 0; j < value.length; j++) {
        out[j][stencil.coordinate] = change[j] / (stencil.first - stencil.at);
      }
    }
    return out;
  }

  /** Returns the points at which {@link #roughJacobian} calls the function. */
  double[][] roughPoints(double[] theta) {
    return firstPoints(theta, stencils(0, theta));
  }

  private static double[][] firstPoints(double[] theta, List<Stencil> stencils) {
    return Vectors.matrix(stencils.size(), s -> stencils.get(s).moved(theta, true));
  }

  /** Returns the first step that is tried along each coordinate. */
  public static double[] steps(double[] theta, Polytope space) {
    return IntStream.range(0, theta.length)
        .mapToDouble(k -> step(theta[k], space.width(k)))
        .toArray();
  }

  private static double step(double x, double width) {
    return RELATIVE_STEP * Math.max(Math.min(Math.abs(x), width), SMALLEST_SIZE * width);
  }

  private List<Stencil> stencils(int point, double[] theta) {
    List<Stencil> stencils = new ArrayList<>();
    for (int k = 0; k < lower.length; k++) {
      double width = upper[k] - lower[k];
      if (width > 4 * FEWEST_ULPS * Math.ulp(Math.abs(theta[k]) + width)) {
        stencils.add(stencil(point, theta, k, step(theta[k], width)));
      }
    }
    return stencils;
  }

  private Stencil stencil(int point, double[] theta, int k, double wanted) {
    double x = theta[k];
    double step = Math.max(wanted, FEWEST_ULPS * Math.ulp(x));
    if (x - step < lower[k]) {
      return new Stencil(point, k, x, x + step, Math.min(upper[k], x + 2 * step));
    }
    return new Stencil(point, k, x, x - step, x + step > upper[k] ? x - 2 * step : x + step);
  }

  /** Three places along one coordinate. */
  private record Stencil(int point, int coordinate, double at, double first, double second) {
    double[] moved(double[] theta, boolean toFirst) {
      double[] out = theta.clone();
      out[coordinate] = toFirst ? first : second;
      return out;
    }

    /** Fills one column of a Jacobian, and returns whether the step was too long to trust. */
    boolean differentiate(double[] here, double[] atFirst, double[] atSecond, double[][] out) {
      double a = first - at;
      double b = second - at;
      double change = 0;
      double bend = 0;
      for (int j = 0; j < here.length; j++) {
        double slopeA = (atFirst[j] - here[j]) / a;
        double slopeB = (atSecond[j] - here[j]) / b;
        if (Double.isFinite(slopeA) && Double.isFinite(slopeB)) {
          out[j][coordinate] = (slopeA * b - slopeB * a) / (b - a);
          change = Math.max(change, Math.abs(a * out[j][coordinate]));
          bend = Math.max(bend, Math.abs(a * (slopeA - slopeB)));
        } else {
          out[j][coordinate] = Double.isFinite(slopeA) ? slopeA : slopeB;
        }
      }
      return bend > BENT * change && bend > Tolerance.MARGIN * Math.max(1, Vectors.maxAbs(here));
    }
  }
}
