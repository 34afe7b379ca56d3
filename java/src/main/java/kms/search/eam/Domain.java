package kms.search.eam;

import java.util.Arrays;
import java.util.List;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.local.Scaling;

/**
 * Guesses that the problem is defined wherever the nearest evaluation was. Kriging learns nothing
 * from an undefined point, and would otherwise propose it for ever.
 */
final class Domain {
  /** A value and its gradient. */
  record Row(double value, double[] slope) {}

  private final List<Evaluation> defined;
  private final List<Evaluation> undefined;
  private final double[] weights;

  Domain(List<Evaluation> history, double[] units) {
    defined = history.stream().filter(Evaluation::isDefined).toList();
    undefined = history.stream().filter(e -> !e.isDefined()).toList();
    weights = Arrays.stream(units).map(unit -> unit > 0 ? 1 / (unit * unit) : 0).toArray();
  }

  /** Returns a row that is positive where the problem is taken to be undefined. */
  Row at(double[] theta) {
    if (undefined.isEmpty()) {
      return new Row(-1, new double[theta.length]);
    }
    Row inside = distance(theta, defined);
    Row outside = distance(theta, undefined);
    return new Row(
        inside.value() - outside.value(), Vectors.minus(inside.slope(), outside.slope()));
  }

  private Row distance(double[] theta, List<Evaluation> evaluations) {
    double least = Double.POSITIVE_INFINITY;
    double[] slope = new double[theta.length];
    for (Evaluation evaluation : evaluations) {
      double[] gap = Vectors.minus(theta, evaluation.theta());
      double[] weighted = Scaling.scale(gap, weights, gap.length);
      double distance = Math.sqrt(Vectors.dot(gap, weighted));
      if (distance < least) {
        least = distance;
        slope = Vectors.times(distance > 0 ? 1 / distance : 0, weighted);
      }
    }
    return new Row(least, slope);
  }
}
