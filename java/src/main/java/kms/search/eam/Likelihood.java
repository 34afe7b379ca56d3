package kms.search.eam;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Workers;
import kms.search.local.Effort;
import kms.search.local.Iterate;
import kms.space.Polytope;

/**
 * Chooses a kernel by maximum likelihood. The variables are the log of the number of length scales
 * across the points in each coordinate, and the log of the nugget.
 */
final class Likelihood {
  /** A scale this many times the points' extent makes a coordinate as good as ignored. */
  private static final double LONGEST = 30;

  /** Features finer than this share of the extent are left to the nugget. */
  private static final double SHORTEST = 1e-3;

  /** The deviance charged for a squared log scale. It decides only where points are too few to. */
  private static final double PENALTY = 0.3;

  private static final Effort EFFORT = Effort.of(1, 2e-3, 20);

  private final double[][] points;
  private final double[] values;
  private final Workers workers;
  private final double[] extents;

  private Likelihood(double[][] points, double[] values, Workers workers) {
    this.points = points;
    this.values = values;
    this.workers = workers;
    extents = Vectors.of(points[0].length, this::extent);
  }

  /** Returns the likeliest kernel that a short search finds, trying earlier ones as starts. */
  static Kernel fit(double[][] points, double[] values, List<Kernel> earlier, Workers workers) {
    return new Likelihood(points, values, workers).maximize(earlier);
  }

  private Kernel maximize(List<Kernel> earlier) {
    if (Arrays.stream(values).allMatch(value -> value == values[0])) {
      return kernel(even(1, Tolerance.NEGLIGIBLE));
    }
    Polytope box = Polytope.box(even(1 / LONGEST, Tolerance.NEGLIGIBLE), even(1 / SHORTEST, 1));
    List<double[]> starts = new ArrayList<>();
    for (double across : new double[] {1, 3, 9}) {
      starts.add(even(across / Math.sqrt(extents.length), 1e-6));
      starts.add(even(across / Math.sqrt(extents.length), 1e-2));
    }
    earlier.forEach(kernel -> starts.add(logs(kernel)));
    double[] start =
        starts.stream()
            .map(logs -> deviance(box.clip(logs)))
            .min(Comparator.comparingDouble(Iterate::cost))
            .orElseThrow()
            .theta();
    Iterate.Program program = this::deviance;
    return kernel(program.solve(box, start, EFFORT).orElse(start));
  }

  private Iterate deviance(double[] logs) {
    workers.check();
    Kriging kriging = new Kriging(points, values, kernel(logs));
    double[] scales = logs.clone();
    scales[extents.length] = 0;
    double cost = kriging.deviance() + PENALTY * Vectors.dot(scales, scales);
    return Iterate.ofCost(
        logs, cost, () -> Vectors.plus(kriging.devianceSlope(), 2 * PENALTY, scales));
  }

  private double extent(int k) {
    DoubleSummaryStatistics seen = Arrays.stream(points).mapToDouble(x -> x[k]).summaryStatistics();
    return seen.getMax() - seen.getMin();
  }

  private double[] even(double across, double nugget) {
    return Vectors.of(extents.length + 1, k -> Math.log(k < extents.length ? across : nugget));
  }

  private double[] logs(Kernel kernel) {
    double[] logs = even(1, kernel.nugget());
    for (int k = 0; k < extents.length; k++) {
      logs[k] = Math.log(kernel.rates()[k] * extents[k]);
    }
    return logs;
  }

  private Kernel kernel(double[] logs) {
    double[] rates =
        Vectors.of(extents.length, k -> extents[k] > 0 ? Math.exp(logs[k]) / extents[k] : 0);
    return new Kernel(rates, Math.exp(logs[extents.length]));
  }
}
