package kms.inference.linear;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import kms.critical.Calibration.Side;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.space.Polytope;
import org.hipparchus.util.MathArrays;

/**
 * The hypotheses that some quantities p_i · θ have given values, as one {@link LinearHypothesis}
 * about y + Σ (value_i − origin_i) · slope_i.
 */
record Restriction(LinearHypothesis hypothesis, double[] y, double[][] slopes, double[] origins) {

  /**
   * Takes as nuisance parameters the moves within Θ's flat that leave the quantities as they are.
   * If they are confined, each face of Θ is one more row without sampling error.
   */
  static Restriction of(LinearMoments moments, Confinement confined, double[]... directions) {
    Standardised noise = moments.noise();
    Polytope.Faces faces = confined.faces(moments, directions);
    double[] y =
        MathArrays.concatenate(
            noise.rescale(moments.rows(moments.centre())), Vectors.times(-1, faces.limits()));
    int rows = y.length;
    double[][] root = Arrays.copyOf(noise.root(), rows);
    Arrays.fill(root, noise.root().length, rows, new double[root[0].length]);
    // A move is its change in each row, followed by its change in each quantity.
    List<double[]> free = new ArrayList<>();
    for (int axis = 0; axis < moments.axes().count(); axis++) {
      double[] move =
          Arrays.copyOf(noise.rescale(moments.alongAxis(axis)), rows + directions.length);
      for (int i = 0; i < faces.rows().length; i++) {
        move[noise.root().length + i] = rate(faces.rows()[i], moments.axes().step(axis));
      }
      for (int i = 0; i < directions.length; i++) {
        move[rows + i] = rate(directions[i], moments.axes().step(axis));
      }
      free.add(move);
    }
    List<double[]> carriers = new ArrayList<>();
    for (int i = 0; i < directions.length; i++) {
      int place = rows + i;
      double[] carrier = takeCarrier(free, rows, place, rows + directions.length);
      for (List<double[]> moves : List.of(free, carriers)) {
        moves.replaceAll(
            m -> LinearMoments.difference(m, Vectors.times(m[place], carrier), Tolerance.ROUNDING));
      }
      carriers.add(carrier);
    }
    return new Restriction(
        new LinearHypothesis(root, free.stream().map(m -> Arrays.copyOf(m, rows)).toList()),
        y,
        carriers.stream().map(m -> Arrays.copyOf(m, rows)).toArray(double[][]::new),
        Arrays.stream(directions).mapToDouble(p -> Vectors.dot(p, moments.centre())).toArray());
  }

  /**
   * Removes the move that raises a quantity by 1 with the least change in the rows, so that it
   * swamps no other. It is zero if Θ and the earlier quantities fix this one.
   */
  private static double[] takeCarrier(List<double[]> free, int rows, int place, int length) {
    int best = -1;
    double least = Double.POSITIVE_INFINITY;
    for (int i = 0; i < free.size(); i++) {
      double change =
          Vectors.maxAbs(Arrays.copyOf(free.get(i), rows)) / Math.abs(free.get(i)[place]);
      if (change < least) {
        least = change;
        best = i;
      }
    }
    if (best < 0) {
      return new double[length];
    }
    double[] move = free.remove(best);
    return Vectors.times(1 / move[place], move);
  }

  private static double rate(double[] p, double[] step) {
    double terms = 0;
    for (int k = 0; k < p.length; k++) {
      terms += Math.abs(p[k] * step[k]);
    }
    double rate = Vectors.dot(p, step);
    return Math.abs(rate) > Tolerance.ROUNDING * terms ? rate : 0;
  }

  /**
   * Returns the hypotheses on one quantity that an interval with these sides inverts. A lower bound
   * tests that it is at most the value: how much less is one more nuisance parameter, whose sign is
   * one more exact row.
   */
  Restriction sided(Side side) {
    if (side == Side.TWO_SIDED) {
      return this;
    }
    int rows = y.length + 1;
    List<double[]> nuisance = new ArrayList<>();
    hypothesis.directions().forEach(column -> nuisance.add(Arrays.copyOf(column, rows)));
    double[] slope = Arrays.copyOf(slopes[0], rows);
    double[] shortfall = slope.clone();
    shortfall[y.length] = (side == Side.LOWER ? 1 : -1) * Vectors.maxAbs(slope);
    nuisance.add(shortfall);
    double[][] root = Arrays.copyOf(hypothesis.root(), rows);
    root[y.length] = new double[root[0].length];
    return new Restriction(
        new LinearHypothesis(root, nuisance),
        Arrays.copyOf(y, rows),
        new double[][] {slope},
        origins);
  }

  /** Returns y at values of the quantities. */
  double[] at(double... values) {
    double[] moved = y.clone();
    for (int i = 0; i < values.length; i++) {
      Vectors.addTo(moved, values[i] - origins[i], slopes[i]);
    }
    return moved;
  }
}
