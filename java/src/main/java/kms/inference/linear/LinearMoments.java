package kms.inference.linear;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import kms.inference.Model;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.space.Polytope;
import kms.space.Sampler;

/**
 * The rows h(θ) of a separable model as an affine function, once that has been seen to hold across
 * Θ. The slopes are differences from face to face, so they are right to rounding.
 */
final class LinearMoments {

  /** Slopes are measured again from the centre along chords of at least this share of the first. */
  private static final double LONG_ENOUGH = 0.01;

  /** Corners and inner points tried, beside four of each for every parameter. */
  private static final int PROBES = 32;

  /** Probes close in on a point by factors of 10, this many times, to meet a local bend. */
  private static final int SCALES = 10;

  private final Model model;
  private final Axes axes;

  /** The change in the rows for one unit along each axis. */
  private final double[][] alongAxis;

  private final Standardised noise;
  private double[] centre;
  private double[] atCentre;
  private double[][] jacobian;

  private LinearMoments(Model model) {
    this.model = model;
    axes = new Axes(model.space());
    alongAxis = new double[axes.count()][];
    measureFrom(axes.middle());
    Moments.Reading reading = model.moments().read(Moments.Need.VALUES, centre)[0];
    noise = Standardised.of(reading.covariance(), model.layout(), model.workers());
  }

  /** Returns nothing when the model is not separable, or is curved or undefined somewhere. */
  static Optional<LinearMoments> of(Model model) {
    if (!model.moments().isSeparable()) {
      return Optional.empty();
    }
    LinearMoments fit = new LinearMoments(model);
    if (!fit.isFinite()) {
      return Optional.empty();
    }
    // In a wide box the rows are huge, and their digits are needed where they are near 0.
    Polytope space = model.space();
    fit.measureFrom(
        fit.bestFit(space, space.nearest(new double[space.dimension()], space.widths())));
    boolean declared = model.moments().isDeclaredLinear();
    return Optional.of(fit).filter(f -> f.isFinite() && (declared || f.holdsAt(f.probes())));
  }

  private boolean isFinite() {
    return Vectors.isFinite(atCentre) && Vectors.isFinite(jacobian);
  }

  private void measureFrom(double[] theta) {
    List<double[]> points = new ArrayList<>();
    for (int i = 0; i < axes.count(); i++) {
      points.addAll(List.of(axes.chord(theta, i)));
    }
    points.add(theta);
    double[][] rows = read(points);
    centre = theta;
    atCentre = rows[rows.length - 1];
    jacobian = new double[atCentre.length][theta.length];
    for (int i = 0; i < axes.count(); i++) {
      double[] gradient = axes.gradient(i);
      double length =
          Vectors.dot(gradient, Vectors.plus(points.get(2 * i + 1), -1, points.get(2 * i)));
      if (alongAxis[i] == null || length > LONG_ENOUGH) {
        alongAxis[i] =
            Vectors.times(
                1 / length, difference(rows[2 * i + 1], rows[2 * i], Tolerance.LAST_DIGITS));
      }
      for (int j = 0; j < jacobian.length; j++) {
        Vectors.addTo(jacobian[j], alongAxis[i][j], gradient);
      }
    }
  }

  /** Returns a − b, with 0 wherever it is below a share of them. */
  static double[] difference(double[] a, double[] b, double share) {
    return Vectors.of(
        a.length, j -> Math.abs(a[j] - b[j]) <= share * Math.abs(a[j]) ? 0 : a[j] - b[j]);
  }

  /** Returns the points to check at; the stream is fixed, so that no seed changes the verdict. */
  private List<double[]> probes() {
    Polytope space = model.space();
    int d = space.dimension();
    int count = PROBES + 4 * d;
    SplittableRandom random = new SplittableRandom(0);
    List<double[]> points = new ArrayList<>(List.of(new Sampler(space).uniform(count, random)));
    // A kink shows at some corner, however little of Θ lies beyond it. Few corners are all tried.
    boolean few = d < Integer.SIZE - 1 && 1 << d <= 4 * count;
    for (int corner = 0; corner < (few ? 1 << d : count); corner++) {
      double[] q = new double[d];
      for (int k = 0; k < d; k++) {
        boolean up = few ? (corner >> k & 1) == 1 : corner < 2 ? corner == 1 : random.nextBoolean();
        q[k] = space.width(k) > 0 ? (up ? 1 : -1) / space.width(k) : 0;
      }
      points.add(space.farthest(q));
    }
    points.addAll(closingIn(centre, points.subList(0, 4)));
    return points;
  }

  private static List<double[]> closingIn(double[] theta, List<double[]> from) {
    List<double[]> points = new ArrayList<>();
    for (double[] far : from) {
      for (int scale = 0; scale < SCALES; scale++) {
        points.add(Vectors.plus(theta, 0.5 * Math.pow(10, -scale), Vectors.minus(far, theta)));
      }
    }
    return points;
  }

  /** Returns whether the fit holds at a point that a result rests on, and on the way there. */
  boolean holdsAround(double[] theta) {
    List<double[]> points = closingIn(theta, List.of(centre, axes.middle()));
    points.add(theta);
    return holdsAt(points);
  }

  private boolean holdsAt(List<double[]> points) {
    double[][] rows = read(points);
    for (int i = 0; i < rows.length; i++) {
      double[] theta = points.get(i);
      double[] fitted = rows(theta);
      for (int j = 0; j < fitted.length; j++) {
        double terms = Math.abs(atCentre[j]);
        for (int k = 0; k < theta.length; k++) {
          terms += Math.abs(jacobian[j][k]) * (Math.abs(theta[k]) + Math.abs(centre[k]));
        }
        if (!(Math.abs(rows[i][j] - fitted[j])
            <= Tolerance.IMMATERIAL + Tolerance.NEGLIGIBLE * terms)) {
          return false;
        }
      }
    }
    return true;
  }

  private double[][] read(List<double[]> points) {
    model.workers().check();
    double root = Math.sqrt(model.moments().sampleSize());
    double[][] ratios =
        Moments.ratiosAt(
            model.moments(), points.stream().map(model.space()::clip).toArray(double[][]::new));
    return Vectors.matrix(ratios.length, i -> model.layout().expand(root, ratios[i]));
  }

  /** Returns the point of Θ that fits best where q · θ has a value. A test's δ need not be in Θ. */
  double[] bestFitAt(double[] q, double value) {
    Polytope space = model.space();
    double[] towards = value > Vectors.dot(q, centre) ? q : Vectors.times(-1, q);
    return space.slab(q, value, value).map(this::bestFit).orElseGet(() -> space.farthest(towards));
  }

  /** Returns a point of a part of Θ where the largest row is least, or is 0. */
  double[] bestFit(Polytope part) {
    return bestFit(part, part.nearest(centre));
  }

  private double[] bestFit(Polytope part, double[] from) {
    double[][] slopes = Arrays.copyOf(jacobian, jacobian.length + 1);
    slopes[jacobian.length] = new double[from.length];
    return part.nearest(
        part.minimizeLargest(slopes, Arrays.copyOf(rows(from), slopes.length), from));
  }

  /**
   * Returns the faces of Θ that a move can cross, as limits on the step from the centre. Each is as
   * steep as the steepest row, and is eased a little, so that rounding rejects no point on it.
   *
   * @param touching the faces are those on which one of these points lies; all, if there are none
   */
  Polytope.Faces faces(List<double[]> touching) {
    Polytope space = model.space();
    double[] ones = Vectors.of(centre.length, k -> space.width(k) > 0 ? 1 : 0);
    Polytope.Faces all = space.faces(centre, ones, Double.POSITIVE_INFINITY);
    double steepest =
        Math.max(1, Arrays.stream(alongAxis).mapToDouble(Vectors::maxAbs).max().orElse(1));
    List<double[]> rows = new ArrayList<>();
    DoubleStream.Builder room = DoubleStream.builder();
    for (int i = 0; i < all.rows().length; i++) {
      double[] row = all.rows()[i];
      double factor = steepest / space.spread(row);
      double limit = all.limits()[i] - Tolerance.SOLVED * space.spread(row);
      boolean touched =
          touching.isEmpty()
              || touching.stream()
                  .anyMatch(x -> Vectors.dot(row, Vectors.minus(x, centre)) >= limit);
      if (axes.cross(row) && touched) {
        rows.add(Vectors.times(factor, row));
        room.add(factor * all.limits()[i] + Tolerance.SOLVED * steepest);
      }
    }
    return new Polytope.Faces(rows.toArray(double[][]::new), room.build().toArray());
  }

  /**
   * Returns the best fit, and the points nearest to it that take some quantities to their extremes
   * while the rows stay under the heights that a test may accept. A face of Θ that none of them
   * lies on holds no such extreme back.
   */
  List<double[]> extremes(double[]... directions) {
    List<double[]> points = new ArrayList<>(List.of(centre));
    double[] atOrigin = rows(new double[centre.length]);
    double misfit = Math.max(0, Vectors.max(atCentre));
    for (double height : new double[] {0, Model.USUAL_LEVEL, Model.IMPLAUSIBLE}) {
      Polytope under =
          model
              .space()
              .cut(jacobian, Vectors.of(atOrigin.length, j -> misfit + height - atOrigin[j]))
              .orElse(model.space());
      for (double[] p : directions) {
        for (double[] q : List.of(p, Vectors.times(-1, p))) {
          points.add(
              under
                  .slab(q, under.edge(q), Double.POSITIVE_INFINITY)
                  .map(face -> face.nearest(centre))
                  .orElseGet(() -> under.farthest(q)));
        }
      }
    }
    return points;
  }

  /** Returns the fitted rows at θ. */
  double[] rows(double[] theta) {
    return Vectors.plus(atCentre, 1, Vectors.product(jacobian, Vectors.minus(theta, centre)));
  }

  /** Returns a point of Θ that fits the sample best. */
  double[] centre() {
    return centre;
  }

  Standardised noise() {
    return noise;
  }

  Axes axes() {
    return axes;
  }

  double[] alongAxis(int axis) {
    return alongAxis[axis];
  }
}
