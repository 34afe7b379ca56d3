package kms.inference.arp;

import java.util.Arrays;
import java.util.stream.DoubleStream;
import kms.inference.linear.LargestViolation;
import kms.inference.linear.LinearHypothesis;
import kms.lp.Tolerance;
import kms.lp.Vectors;

/**
 * The law of the statistic given its optimal vertex γ and the part of y that is independent of γ′y:
 * normal, and truncated to the values at which γ stays optimal.
 *
 * @param sd the standard deviation of γ′y; 0 when it has none
 * @param vertices numbers that identify γ and the two vertices that take over from it
 */
record Conditioning(double sd, double from, double to, double[] vertices) {

  /** A truncation this many standard deviations beyond both 0 and the statistic cuts nothing. */
  private static final double REACH = 12;

  /** Where another vertex takes over, and how much faster its value rises. */
  private record Crossing(double at, double gain, double[] vertex) {}

  /**
   * Conditions on an optimum. Of tied vertices it takes one of locally greatest variance, so that
   * the result does not rest on the solver's choice, and a tie is accepted as its neighbours are.
   */
  static Conditioning of(
      LinearHypothesis hypothesis,
      LargestViolation program,
      double[] y,
      double statistic,
      double[] best) {
    double[][] root = hypothesis.root();
    double[] loading = new double[root[0].length];
    for (int j = 0; j < y.length; j++) {
      Vectors.addTo(loading, best[j], root[j]);
    }
    double sd = Vectors.norm(loading);
    if (sd <= Tolerance.IMMATERIAL) {
      return new Conditioning(0, statistic, statistic, new double[0]);
    }
    double[] along = Vectors.times(1 / (sd * sd), Vectors.product(root, loading));
    double high = Math.max(statistic, 0) + REACH * sd;
    Crossing above = crossing(program, y, along, statistic, high);
    if (above.gain() > 0 && above.at() - statistic <= Tolerance.SOLVED * sd) {
      return of(hypothesis, program, y, statistic, above.vertex());
    }
    Crossing below = crossing(program, y, along, statistic, Math.min(statistic, 0) - REACH * sd);
    double[] vertices =
        DoubleStream.concat(Arrays.stream(loading), DoubleStream.of(above.gain(), below.gain()))
            .toArray();
    return new Conditioning(sd, below.at(), above.at(), vertices);
  }

  /**
   * Newton's method from far out. Along this line the optimum is convex and piecewise linear, so
   * each step meets a new vertex and the last lands on the crossing itself.
   */
  private static Crossing crossing(
      LargestViolation program, double[] y, double[] along, double statistic, double far) {
    Crossing last = new Crossing(far - statistic, 0, null);
    while (true) {
      double[] moved = Vectors.plus(y, last.at(), along);
      double[] rival = program.solve(moved, Double.NEGATIVE_INFINITY).weights();
      double gain = Vectors.dot(rival, along) - 1;
      double lead = Math.max(0, statistic - Vectors.dot(rival, y));
      boolean overtakes = gain * last.at() - lead > Tolerance.SOLVED * (1 + Math.abs(statistic));
      if (!overtakes) {
        return new Crossing(statistic + last.at(), last.gain(), last.vertex());
      }
      last = new Crossing(lead / gain, gain, rival);
    }
  }

  /** Returns numbers that stay the same while the critical value under a cap is smooth. */
  double[] regime(double cap) {
    double[] regime = Arrays.copyOf(vertices, vertices.length + 1);
    regime[vertices.length] = to < cap ? 0 : 1;
    return regime;
  }

  /** Returns the critical value at a size, when the statistic is also known not to exceed a cap. */
  double critical(double size, double cap) {
    return sd == 0
        ? 0
        : sd
            * TruncatedNormal.upperQuantile(size, Math.min(from, cap) / sd, Math.min(to, cap) / sd);
  }
}
