package kms.critical;

import java.util.ArrayList;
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
   * of the time with 10,001 draws; a smaller margin has it solved again at the next point.
   */
  private static final double WELL_BELOW = 0.3;

  private final int dimension;
  private final int tail;
  private final Tasks tasks;
  private final UpperBounds upperBounds;
  private final Vertex[] vertices;
  private final DrawHeap waiting;
  private final double[] scratch;

  /** The largest values found, in falling order, and their draws. */
  private final double[] topValues;

  private final int[] topDraws;
  private final int[] firstDraws;
  private int found;
  private int regionRows;

  /** Prepares for the draw of a given rank, counting from 1 at the smallest. */
  OrderStatistic(int dimension, int draws, int rank, Tasks tasks) {
    this.dimension = dimension;
    this.tasks = tasks;
    tail = draws - rank + 1;
    upperBounds = new UpperBounds(dimension, draws);
    vertices = new Vertex[draws];
    waiting = new DrawHeap(draws);
    scratch = new double[dimension];
    topValues = new double[tail];
    topDraws = new int[tail];
    firstDraws = new int[tail];
  }

  /** Returns the statistic, or 0 if that is larger. Draw b's offsets are draws[·][b] + shifts. */
  double compute(MinimaxProgram program, double[][] draws, double[] shifts) {
    found = 0;
    double[] upper = upperBounds.compute(program, draws, shifts);
    waiting.fill(upper, 0);
    if (waiting.size() < tail) {
      return 0;
    }
    Arrays.setAll(firstDraws, i -> waiting.pop());
    double ceiling = upper[firstDraws[tail - 1]];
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
      for (int j = 0; j < offsets.length; j++) {
        offsets[j] = draws[j][b] + shifts[j];
      }
      if (vertices[b] == null) {
        vertices[b] = new Vertex(dimension);
      }
      double value = i < tail ? vertices[b].lowerBound(program, offsets, scratch) : ceiling;
      if (value <= ceiling) {
        double lowEnough = found < tail ? Double.NEGATIVE_INFINITY : statistic() - WELL_BELOW;
        value = simplex.solve(offsets, vertices[b], lowEnough);
        upperBounds.remember(b, vertices[b]);
      }
      keep(b, value);
    }
    return statistic();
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
    return Math.max(0, topValues[tail - 1]);
  }

  private void keep(int draw, double value) {
    if (found == tail && value <= topValues[tail - 1]) {
      return;
    }
    int i = found < tail ? found++ : tail - 1;
    for (; i > 0 && topValues[i - 1] < value; i--) {
      topValues[i] = topValues[i - 1];
      topDraws[i] = topDraws[i - 1];
    }
    topValues[i] = value;
    topDraws[i] = draw;
  }

  /** Returns the last statistic's standard error, from the spacing of the draws just above it. */
  double noise() {
    double ranks = Math.sqrt(tail * (1 - (double) tail / vertices.length));
    int span = (int) Math.min(tail - 1, Math.ceil(2 * ranks));
    return found < tail || span == 0
        ? 0
        : (topValues[tail - 1 - span] - topValues[tail - 1]) * ranks / span;
  }

  /** Returns the solutions of the draws at and just above the last statistic. */
  List<Vertex> neighbours() {
    List<Vertex> near = new ArrayList<>();
    int count = (int) Math.ceil(NEIGHBOURS * Math.sqrt(tail));
    for (int i = Math.max(0, tail - count); i < found && statistic() > 0; i++) {
      if (vertices[topDraws[i]] != null) {
        near.add(vertices[topDraws[i]]);
      }
    }
    return near;
  }
}
