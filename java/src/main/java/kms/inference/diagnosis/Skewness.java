package kms.inference.diagnosis;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import kms.critical.Calibration;
import kms.critical.Layout;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.inference.sensitivity.EndSensitivity;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.sample.DrawSkewness;
import kms.search.Objective;
import kms.space.Chord;
import org.hipparchus.distribution.continuous.NormalDistribution;

/**
 * How far skewed moments take the paper's test from its level: docs/method.md, Skewed moments. It
 * depends on neither the seed nor the targets, so every result for one model and sample agrees.
 *
 * @param size how often a test at 5% would reject a true value, if the worst moments bind together
 * @param worst the moment that is most skewed in the harmful direction, from 0
 * @param theta a point at which it was measured
 */
public record Skewness(double size, int worst, double[] theta) {
  private static final double NOMINAL = 0.05;

  /** A test at 5% that rejects this often is off by enough to matter. */
  private static final double TOLERATED = 0.07;

  /** A moment within this many standard errors of 0 is as skewed as where it binds. */
  private static final double NEARLY_BINDING = 1;

  private static final int MOST_HALVINGS = 12;

  /** Returns whether the paper's draws would not do. */
  public boolean matters() {
    return size > TOLERATED;
  }

  /** Measures it around the best fit, and far from it where a test might still accept. */
  public static Skewness of(Model model) {
    if (model.moments().isSeparable()) {
      return at(model, List.of(model.space().middle()));
    }
    double[] fit = model.bestFit();
    Skewness near = around(model, fit);
    List<double[]> far =
        near.matters() || model.hasSteps() ? List.of() : plausibleOnFaces(model, fit);
    return far.isEmpty()
        ? near
        : Collections.max(
            List.of(near, at(model, far)), Comparator.comparingDouble(Skewness::size));
  }

  /**
   * Studentised moments level off, so a test may accept all the way along the directions in which
   * the set is longest. A few rows then carry the moments, whatever they are like at the fit.
   */
  private static List<double[]> plausibleOnFaces(Model model, double[] fit) {
    double level = Calibration.normalExceededWith(NOMINAL / model.layout().rows()) + NEARLY_BINDING;
    MomentPoint centre = model.at(fit);
    return Objective.axes(model.space()).stream()
        .filter(axis -> centre.isDefined())
        .flatMap(axis -> new EndSensitivity(model, axis, centre, level).ignoringSpace().stream())
        .map(reach -> model.at(model.space().exit(fit, reach.point())))
        .filter(point -> point.isDefined() && point.excess(0) < level)
        .map(MomentPoint::theta)
        .toList();
  }

  /** A moment's skewness changes as it grows slack, so this goes from a fit to where some bind. */
  private static Skewness around(Model model, double[] fit) {
    List<double[]> points = new ArrayList<>(List.of(fit));
    if (model.at(fit).excess(0) < -NEARLY_BINDING) {
      points.addAll(model.workers().map(2 * fit.length, i -> edge(model, fit, i / 2, i % 2 == 0)));
    }
    return at(model, points);
  }

  /** Returns a point along one coordinate at which the largest row is near 0. */
  private static double[] edge(Model model, double[] fit, int k, boolean up) {
    double[] end = fit.clone();
    end[k] = (up ? model.space().upper() : model.space().lower())[k];
    Chord chord = new Chord(fit, model.space().nearest(end));
    double inside = 0;
    double outside = 1;
    for (int i = 0; i < MOST_HALVINGS; i++) {
      // The set is usually a small part of the space.
      double share = inside > 0 ? Math.sqrt(inside * outside) : outside / 8;
      double height = model.at(model.space().clip(chord.at(share))).excess(0);
      inside = height < NEARLY_BINDING ? share : inside;
      outside = height < NEARLY_BINDING ? outside : share;
      if (Math.abs(height) < NEARLY_BINDING || inside > 0.9 * outside) {
        break;
      }
    }
    return model.space().clip(chord.at(inside));
  }

  /** Measures each row's skewness at the point, among some, where that row is highest. */
  public static Skewness at(Model model, List<double[]> points) {
    Layout layout = model.layout();
    double[] skewness = new double[layout.rows()];
    double[] highest = Vectors.of(layout.rows(), row -> Double.NEGATIVE_INFINITY);
    double[][] where = Vectors.matrix(layout.rows(), row -> points.get(0));
    for (double[] theta : points) {
      Moments.Reading reading = model.moments().read(Moments.Need.VALUES, theta)[0];
      double[] rows = layout.expand(1, reading.ratios());
      double[] here = layout.expand(1, reading.skewness());
      for (int row = 0; row < rows.length; row++) {
        boolean usable = rows[row] > highest[row] || model.moments().isSeparable();
        if (usable && Double.isFinite(here[row])) {
          highest[row] = rows[row];
          skewness[row] = here[row];
          where[row] = theta;
        }
      }
    }
    int worst = Vectors.ranked(IntStream.range(0, skewness.length), row -> skewness[row]).get(0);
    return new Skewness(sizeWith(skewness), layout.momentOf(worst), where[worst]);
  }

  /** Returns whether estimates of this skewness could matter, whichever sign they enter with. */
  public static boolean mayMatter(DrawSkewness estimates) {
    return sizeWith(
            Arrays.stream(estimates.values()).map(x -> -Math.abs(x) - estimates.noise()).toArray())
        > TOLERATED;
  }

  /**
   * By Edgeworth's expansion, a skewness s leaves the quantile z of the paper's draws −s z² / 2
   * short of the statistic's. This adds up the tails of the k worst rows, and takes the worst k.
   */
  public static double sizeWith(double[] skewness) {
    double[] sorted = Arrays.stream(skewness).filter(s -> s < 0).sorted().toArray();
    NormalDistribution normal = new NormalDistribution();
    double size = NOMINAL;
    for (int k = 1; k <= sorted.length; k += 1 + k / 8) {
      double z = normal.inverseCumulativeProbability(NOMINAL / k);
      size =
          Math.max(
              size,
              Arrays.stream(sorted, 0, k)
                  .map(s -> normal.cumulativeProbability(z - s * z * z / 2))
                  .sum());
    }
    return Math.min(1, size);
  }
}
