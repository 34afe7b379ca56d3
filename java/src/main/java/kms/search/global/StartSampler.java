package kms.search.global;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.search.Constraints;
import kms.search.Workers;
import kms.space.Polytope;
import kms.space.Sampler;
import org.hipparchus.util.MathArrays;

/** Chooses where to start descents, by evaluating the rows at many more points than that. */
public record StartSampler(
    Polytope space,
    Constraints constraints,
    Sampler sampler,
    double effort,
    SplittableRandom random,
    Workers workers) {

  /** Points in a wave; finding each one's nearest lower neighbour takes their number squared. */
  private static final int MOST_POINTS = 8000;

  /**
   * Returns a new set of starts, some of them near the given points, from at most so many calls.
   */
  public List<double[]> wave(List<double[]> known, double most) {
    return promising(scatter(known, Math.min(MOST_POINTS, most)));
  }

  /**
   * Fills the space, and shrinks some of the points towards the origin, the middle or a known
   * minimum, since in a needlessly wide space nearly every point is on a plateau.
   */
  private double[][] scatter(List<double[]> known, double most) {
    int d = space.dimension();
    int count = (int) Math.min(most, Math.ceil(effort * effort * (2000 + 100 * d)));
    double[][] points = sampler.spaceFilling(count, random);
    List<double[]> anchors = new ArrayList<>(List.of(space.nearest(new double[d]), space.middle()));
    anchors.addAll(known);
    // Parameters tend to be of unit size, however wide the bounds that were put on them.
    double widest = IntStream.range(0, d).mapToDouble(space::width).max().orElse(0);
    double decades = Math.max(6, Math.log10(widest) + 1);
    for (int i = count * 4 / 5; i < count; i++) {
      double[] anchor = anchors.get(i % anchors.size());
      double shrunk = Math.pow(10, -decades * Math.pow(random.nextDouble(), 1.5));
      points[i] = space.nearest(Vectors.between(anchor, points[i], shrunk));
    }
    return points;
  }

  /**
   * Picks in turn from the low points, those far from any lower one, those that are both, and any.
   */
  private List<double[]> promising(double[][] points) {
    int chunk = 128;
    IntFunction<double[]> part =
        i ->
            constraints.largest(
                Arrays.copyOfRange(points, i * chunk, Math.min(points.length, (i + 1) * chunk)));
    double[] heights =
        MathArrays.concatenate(
            workers.map((points.length + chunk - 1) / chunk, part).toArray(double[][]::new));
    int[] defined =
        IntStream.range(0, points.length).filter(i -> Double.isFinite(heights[i])).toArray();
    List<Integer> low = Vectors.ranked(Arrays.stream(defined), i -> heights[i]);
    double[] isolation = isolation(points, low);
    List<Integer> isolated = Vectors.ranked(Arrays.stream(defined), i -> -isolation[i]);
    List<Integer> both =
        Vectors.ranked(
            isolated.stream().limit(defined.length / 20).mapToInt(i -> i), i -> heights[i]);
    Set<Integer> chosen = new LinkedHashSet<>();
    for (int turn = 0;
        turn < Math.min(defined.length, effort * (2 + space.dimension() / 3.0));
        turn++) {
      chosen.add(low.get(turn));
      both.stream().skip(2L * turn).limit(2).forEach(chosen::add);
      isolated.stream().skip(3L * turn).limit(3).forEach(chosen::add);
      chosen.add(defined[turn]);
    }
    return chosen.stream().map(i -> points[i]).toList();
  }

  /** Returns each point's squared distance to the nearest lower one: large at a local minimum. */
  private double[] isolation(double[][] points, List<Integer> order) {
    int d = space.dimension();
    double[][] columns = new double[d][order.size()];
    for (int k = 0; k < d; k++) {
      double scale = space.width(k) > 0 ? 1 / space.width(k) : 0;
      for (int i = 0; i < order.size(); i++) {
        columns[k][i] = points[order.get(i)][k] * scale;
      }
    }
    double[] isolation = new double[points.length];
    double[] squares = new double[order.size()];
    for (int i = 0; i < order.size(); i++) {
      Arrays.fill(squares, 0, i, 0);
      for (double[] column : columns) {
        double here = column[i];
        for (int lower = 0; lower < i; lower++) {
          squares[lower] += (column[lower] - here) * (column[lower] - here);
        }
      }
      double nearest = Double.POSITIVE_INFINITY;
      for (int lower = 0; lower < i; lower++) {
        nearest = squares[lower] < nearest ? squares[lower] : nearest;
      }
      isolation[order.get(i)] = nearest;
    }
    return isolation;
  }
}
