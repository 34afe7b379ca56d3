package kms.critical;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import kms.lp.MinimaxProgram;
import kms.lp.MinimaxSimplex;
import kms.lp.Region;
import kms.lp.Vectors;
import kms.lp.Vertex;
import kms.tasks.Tasks;

/**
 * Finds an exact order statistic of B linear programs while solving few of them. Draws are taken in
 * falling order of an upper bound, until none that is left can exceed the statistic; a draw whose
 * lower bound puts it above is not solved either. Each draw's solution is kept for the next call.
 */
final class OrderStatistic {
  /**
   * The statistic follows one draw at a time, so its slope is taken over a few: this many times the
   * number that the bootstrap's noise spans. Wider averages miss the narrow peaks that set an end.
   */
  private static final double NEIGHBOURS = 0.4;

  /**
   * A draw that is this far below the statistic need not be solved to the end. That saves a third
   * of the time with 10,001 draws; a smaller margin has it solved again at the next point. More
   * draws than that are only used near an end, where the points lie closer.
   */
  private static final double WELL_BELOW = 0.3;

  private static final double USUAL_DRAWS = 10_001;

  /** A draw that is surely this far above the last statistic is not solved, unless that rises. */
  private static final double WELL_ABOVE = 0.1;

  /** Bounds this close show that a draw's last solution still stands. */
  private static final double SAME = 1e-11;

  private final int dimension;
  private final int tail;
  private final double margin;
  private final Tasks tasks;
  private final UpperBounds upperBounds;
  private final Vertex[] vertices;
  private final DrawHeap waiting;
  private final double[] scratch;

  /** The largest values found so far, negated so that the least of them is on top. */
  private final DrawHeap largest;

  /**
   * The lowest few of those, in rising order, and their draws; none if the statistic is below 0.
   */
  private double[] nearValues = new double[0];

  private int[] nearDraws = new int[0];
  private final int[] firstDraws;
  private double latest = Double.NaN;
  private int regionRows;

  /** Prepares for the draw of a given rank, counting from 1 at the smallest. */
  OrderStatistic(int dimension, int draws, int rank, Tasks tasks) {
    this.dimension = dimension;
    this.tasks = tasks;
    tail = draws - rank + 1;
    margin = WELL_BELOW * Math.min(1, Math.sqrt(USUAL_DRAWS / draws));
    upperBounds = new UpperBounds(dimension, draws);
    vertices = new Vertex[draws];
    waiting = new DrawHeap(draws);
    scratch = new double[dimension];
    largest = new DrawHeap(tail);
    firstDraws = new int[tail];
  }

  /** Returns the statistic, or 0 if that is larger. Draw b's offsets are draws[·][b] + shifts. */
  double compute(MinimaxProgram program, double[][] draws, double[] shifts) {
    if (Double.isNaN(latest)
        && SolutionForecast.pays(program, vertices.length)
        && isMovable(program.region())) {
      double level = 1 - (tail - 1.0) / vertices.length;
      latest = Quantile.of(upperBounds.forecast(program, draws, shifts, tasks), level).value();
    }
    double floor = Math.max(0, latest - 2 * margin);
    if (Double.isNaN(latest) || !select(program, draws, shifts, floor, latest + WELL_ABOVE)) {
      select(program, draws, shifts, 0, Double.POSITIVE_INFINITY);
    }
    int count = largest.size() < tail ? 0 : (int) Math.min(tail, 1 + Math.ceil(2 * noiseRanks()));
    nearValues = new double[count];
    nearDraws = new int[count];
    for (int i = 0; i < count; i++) {
      nearValues[i] = -largest.topKey();
      nearDraws[i] = largest.pop();
    }
    latest = count == 0 ? 0 : Math.max(0, nearValues[0]);
    return latest;
  }

  /**
   * Gathers the largest values for a statistic in some range, and returns whether it lies there.
   */
  private boolean select(
      MinimaxProgram program, double[][] draws, double[] shifts, double floor, double guess) {
    largest.clear();
    double[] upper = upperBounds.compute(program, draws, shifts);
    waiting.fill(upper, floor);
    if (waiting.size() < tail) {
      return floor == 0;
    }
    Arrays.setAll(firstDraws, i -> waiting.pop());
    double ceiling = upper[firstDraws[tail - 1]];
    // Their offsets are then read in the order in which they are stored.
    Arrays.sort(firstDraws);
    Region region = program.region();
    MinimaxSimplex simplex = isMovable(region) ? new MinimaxSimplex(program) : null;
    if (region.rows().length != regionRows) {
      // Lines are numbered through the region's rows, so the old vertices mean nothing now.
      regionRows = region.rows().length;
      Arrays.fill(vertices, null);
    }
    double[] offsets = new double[shifts.length];
    for (int i = 0; i < tail || (waiting.size() > 0 && waiting.topKey() > statistic()); i++) {
      int b = i < tail ? firstDraws[i] : waiting.pop();
      if (simplex == null) {
        keep(b, upper[b]);
        continue;
      }
      if (i % 64 == 63) {
        tasks.check();
      }
      if (vertices[b] == null) {
        vertices[b] = new Vertex(upperBounds.recall(b));
      }
      double value = vertices[b].lowerBound(program, j -> draws[j][b] + shifts[j], scratch);
      if (value <= Math.min(guess, ceiling) && value < upper[b] - SAME) {
        for (int j = 0; j < offsets.length; j++) {
          offsets[j] = draws[j][b] + shifts[j];
        }
        double lowEnough = i < tail ? floor : Math.max(floor, statistic() - margin);
        value = simplex.solve(offsets, vertices[b], lowEnough);
        upperBounds.remember(b, vertices[b]);
      }
      keep(b, value);
    }
    return statistic() >= floor && (simplex == null || statistic() <= guess || ceiling <= guess);
  }

  /** Counts the draws whose optimum is at least a value. */
  int countReaching(double value, MinimaxProgram program, double[][] draws, double[] shifts) {
    double[] upper = upperBounds.compute(program, draws, shifts);
    int[] candidates = IntStream.range(0, upper.length).filter(b -> upper[b] >= value).toArray();
    if (candidates.length == 0 || !isMovable(program.region())) {
      return candidates.length;
    }
    MinimaxSimplex simplex = new MinimaxSimplex(program);
    Vertex vertex = new Vertex(dimension);
    double[] offsets = new double[shifts.length];
    int count = 0;
    for (int b : candidates) {
      tasks.check();
      Arrays.setAll(offsets, j -> draws[j][b] + shifts[j]);
      count += simplex.solve(offsets, vertex) >= value ? 1 : 0;
    }
    return count;
  }

  private static boolean isMovable(Region region) {
    return Vectors.maxAbs(region.lower()) + Vectors.maxAbs(region.upper()) > 0;
  }

  private double statistic() {
    return Math.max(0, -largest.topKey());
  }

  private void keep(int draw, double value) {
    if (largest.size() == tail && -value < largest.topKey()) {
      largest.pop();
    }
    if (largest.size() < tail) {
      largest.push(-value, draw);
    }
  }

  /** Returns the standard deviation of the statistic's rank among the draws. */
  private double noiseRanks() {
    return Math.sqrt(tail * (1 - (double) tail / vertices.length));
  }

  /** Returns the last statistic's standard error, from the spacing of the draws just above it. */
  double noise() {
    int span = nearValues.length - 1;
    return span <= 0 ? 0 : (nearValues[span] - nearValues[0]) * noiseRanks() / span;
  }

  /** Returns the solutions of the draws at and just above the last statistic. */
  List<Vertex> neighbours() {
    return Arrays.stream(nearDraws)
        .limit((long) Math.ceil(NEIGHBOURS * Math.sqrt(tail)))
        .mapToObj(b -> vertices[b])
        .filter(vertex -> vertex != null && latest > 0)
        .toList();
  }
}
