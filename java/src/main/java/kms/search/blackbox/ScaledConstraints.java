package kms.search.blackbox;

import java.util.Arrays;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.model.FiniteDifferences;
import kms.model.VectorFunction;
import kms.search.Constraints;
import kms.search.Point;
import kms.search.Workers;
import kms.space.Polytope;
import kms.space.Sampler;

/** A user's constraints, in any units, rescaled to the t-statistics that the searches expect. */
public final class ScaledConstraints implements Constraints {
  /** The searches expect rows like t-statistics, which range over about this much in a space. */
  private static final double USUAL_RANGE = 30;

  private static final int SCALE_PROBES = 33;

  /** Where the constraints alone do not settle the scale, the costly bound is tried this often. */
  private static final int BOUND_PROBES = 5;

  /** Rows whose sizes differ by more than this cannot share a scale: the small would go unseen. */
  private static final double ALIKE = 1e4;

  private final Workers workers;
  private final FiniteDifferences constraints;
  private final double[] factors;

  /** A usual value of the bound, from which rows with factors of their own are measured. */
  private final double origin;

  private ScaledConstraints(
      Polytope space, VectorFunction unscaled, double[] factors, double origin, Workers workers) {
    this.workers = workers;
    this.factors = factors;
    this.origin = origin;
    UnaryOperator<double[]> scale =
        rows -> Vectors.of(rows.length, j -> factors[j] * (rows[j] - origin));
    constraints =
        new FiniteDifferences(
            thetas -> Arrays.stream(unscaled.values(thetas)).map(scale).toArray(double[][]::new),
            space);
  }

  /** Measures a factor for each row: the same for all, unless their sizes are far apart. */
  public static ScaledConstraints measure(
      Polytope space, VectorFunction unscaled, ToDoubleFunction<double[]> bound, Workers workers) {
    double[][] probes = new Sampler(space).spaceFilling(SCALE_PROBES, Workers.stream(0));
    double[][] rows = unscaled.values(probes);
    double common = range(Arrays.stream(rows).mapToDouble(Vectors::max).toArray());
    double[] sizes =
        Arrays.stream(Vectors.transpose(rows)).mapToDouble(ScaledConstraints::range).toArray();
    double usual = 0;
    if (common == 0 || !areAlike(sizes)) {
      int[] tried =
          IntStream.range(0, probes.length)
              .filter(i -> Vectors.isFinite(rows[i]))
              .limit(BOUND_PROBES)
              .toArray();
      for (int i : tried) {
        double level = bound.applyAsDouble(probes[i]);
        usual = Double.isFinite(level) ? level : usual;
        for (int j = 0; j < sizes.length && Double.isFinite(level); j++) {
          sizes[j] = Math.max(sizes[j], Math.abs(rows[i][j] - level));
        }
      }
      common = common == 0 ? Vectors.max(sizes) : common;
    }
    double shared = common;
    boolean alike = areAlike(sizes);
    double[] factors =
        Arrays.stream(sizes).map(size -> factor(alike || size == 0 ? shared : size)).toArray();
    return new ScaledConstraints(space, unscaled, factors, alike ? 0 : usual, workers);
  }

  private static double range(double[] values) {
    double[] sorted = Arrays.stream(values).filter(Double::isFinite).sorted().toArray();
    return sorted.length == 0 ? 0 : sorted[sorted.length * 3 / 4] - sorted[0];
  }

  private static boolean areAlike(double[] sizes) {
    double largest = Vectors.max(sizes);
    return Arrays.stream(sizes).allMatch(size -> size == 0 || size * ALIKE >= largest);
  }

  /** Returns a power of two, so that scaling rounds nothing and a feasible point stays feasible. */
  private static double factor(double size) {
    return size > 0 ? Math.scalb(1.0, Math.getExponent(USUAL_RANGE / size)) : 1;
  }

  /** Returns the level that the scaled rows are all under just when the rows meet the bound. */
  public double level(double[] rows, double bound) {
    boolean shared = Arrays.stream(factors).allMatch(factor -> factor == factors[0]);
    double top = Vectors.max(rows);
    return -Vectors.max(
        Vectors.of(rows.length, j -> factors[j] * (origin - bound) - (shared ? 0 : top - rows[j])));
  }

  /** Returns the largest of some scaled rows in the user's own units. */
  public double largestUnscaled(double[] rows) {
    return Vectors.max(Vectors.of(rows.length, j -> rows[j] / factors[j] + origin));
  }

  @Override
  public Point at(double[] theta) {
    workers.check();
    double[][] rows = constraints.values(theta);
    return Point.of(
        theta, rows[0], row -> false, () -> constraints.jacobians(new double[][] {theta}, rows)[0]);
  }
}
