package kms.inference;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import kms.critical.Calibration;
import kms.critical.Holds;
import kms.critical.Layout;
import kms.critical.MomentPoint;
import kms.critical.Quantile;
import kms.inference.pointwise.PointTest;
import kms.inference.pointwise.PointwiseMethod;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Objective;
import kms.search.Point;
import org.hipparchus.util.MathArrays;

/** Calibrated projection, and Andrews-Soares projection as its special case. */
public record Projection(Model model, Calibration calibration) implements PointwiseMethod {
  /** Points to a task. Each task starts cold, and the split must not depend on the threads. */
  private static final int POINTS_TO_A_TASK = 512;

  /** Returns the ends of each target's interval, lower before upper. */
  public List<End> intervals(List<Objective> targets, Strategy strategy) {
    Function<Objective, Bound> bounds =
        target -> new CriticalBound(model, calibration, List.of(target), targets.indexOf(target));
    return Ends.find(inquiry(), model, targets, bounds, shape(), strategy);
  }

  @Override
  public List<End> ends(List<Objective> targets, Strategy strategy) {
    return intervals(targets, strategy);
  }

  @Override
  public double[] criticalValues(Objective target, double[][] thetas, Strategy strategy) {
    return criticalValues(target, thetas);
  }

  @Override
  public Inquiry inquiry() {
    return new Inquiry(model, level(), side());
  }

  /** Returns the confidence level. */
  public double level() {
    return calibration.level();
  }

  /** Returns which ends the intervals have. */
  public Calibration.Side side() {
    return calibration.side();
  }

  @Override
  public PointTest pointTest(List<Objective> targets, Strategy strategy) {
    return new PointTest() {
      @Override
      public CriticalBound bound(double level) {
        return new CriticalBound(model, calibration.at(level), targets, 0);
      }

      @Override
      public BoundShape shape(double level) {
        return new Projection(model, calibration.at(level)).shape();
      }

      @Override
      public double pValue(Point point) {
        return bound(level()).pValue((MomentPoint) point);
      }
    };
  }

  /** Returns the critical value for a target at each point; NaN where it is undefined. */
  public double[] criticalValues(Objective target, double[]... thetas) {
    double[] out = new double[thetas.length];
    int batch = model.moments().batchSize();
    IntConsumer task =
        number -> {
          CriticalBound bound = new CriticalBound(model, calibration, List.of(target), 0);
          int end = Math.min(thetas.length, (number + 1) * POINTS_TO_A_TASK);
          for (int from = number * POINTS_TO_A_TASK; from < end; from += batch) {
            double[][] some = Arrays.copyOfRange(thetas, from, Math.min(end, from + batch));
            Moments.Reading[] readings = model.moments().read(Moments.Need.SLOPES, some);
            for (int i : tour(readings)) {
              model.workers().check();
              out[from + i] = bound.value(readings[i], Holds.none());
            }
          }
        };
    model.workers().forEach((thetas.length + POINTS_TO_A_TASK - 1) / POINTS_TO_A_TASK, task);
    return out;
  }

  /** Orders readings so that each is near the last, whose solutions then nearly serve for it. */
  private static int[] tour(Moments.Reading[] readings) {
    int[] order = IntStream.range(0, readings.length).toArray();
    for (int done = 1; done < order.length; done++) {
      double[] last = readings[order[done - 1]].ratios();
      int nearest = done;
      double least = Double.POSITIVE_INFINITY;
      for (int i = done; i < order.length; i++) {
        double distance = MathArrays.distance1(last, readings[order[i]].ratios());
        nearest = distance < least ? i : nearest;
        least = distance < least ? distance : least;
      }
      int next = order[nearest];
      order[nearest] = order[done];
      order[done] = next;
    }
    return order;
  }

  private BoundShape shape() {
    return new BoundShape(0, raisedBySelection(ceiling()));
  }

  /** Allows for a rule that shifts violated moments up, which raises c as h rises towards it. */
  private double raisedBySelection(double plain) {
    double level = plain;
    double[] xi = new double[model.layout().moments()];
    for (int i = 0; i < 20 && level < 10 * plain; i++) {
      Arrays.fill(xi, level / calibration.kappa());
      level = plain + Math.max(0, calibration.selection().phi().values(xi)[0][0]);
    }
    return level;
  }

  /**
   * Returns the critical value with no selection and no calibration, and with every moment taken on
   * both sides. Where G changes with θ it is Bonferroni's value if that is higher.
   */
  private double ceiling() {
    Layout layout = model.layout();
    double[][] draws = model.at(model.typicalOr(model.space().anyPoint())).reading().draws();
    double[] sizes =
        Vectors.of(
            model.moments().drawCount(),
            b -> Vectors.maxAbs(Vectors.of(layout.rows(), row -> draws[layout.momentOf(row)][b])));
    double bonferroni =
        Calibration.normalExceededWith((1 - level()) / (2 * Math.max(1, layout.rows())));
    return Math.max(
        Quantile.of(sizes, level()).value(), model.moments().isSeparable() ? 0 : bonferroni);
  }
}
