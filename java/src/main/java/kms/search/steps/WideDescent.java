package kms.search.steps;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.search.Constraints;
import kms.search.Heuristic;
import kms.search.Point;
import kms.search.Workers;
import kms.search.global.StartSampler;
import kms.search.local.Iterate;
import kms.search.local.LeastSquares;
import kms.search.local.Scaling;
import kms.search.local.StartPoint;
import kms.space.Chord;
import kms.space.Polytope;
import kms.space.Sampler;

/**
 * Finds where the rows are low, by least squares on differences that are as wide as the misfit is
 * large. It needs no bandwidth, and so serves to find the place at which to choose them.
 */
public record WideDescent(Polytope space, Constraints constraints, Workers workers) {
  /** A difference should change the rows by this share of the largest, and by at least so much. */
  private static final double SHARE = 0.3;

  private static final double LEAST_CHANGE = 3;

  /** A change within this factor of the one wanted will do. */
  private static final double LATITUDE = 3;

  private static final int MOST_TRIES = 8;

  /**
   * Multiplies a broken exact row. Where an indicator is the same in every observation its row is
   * exact, on a scale that would make that plateau seem a fair fit.
   */
  private static final double EXACT_WEIGHT = 5;

  /** A descent stops when a step promises less than this share of the sum of squares. */
  private static final double PRECISION = 0.05;

  /** A scatter has no more points than a grid with so many along each parameter. */
  private static final int MOST_ACROSS = 100;

  /** Descents that a poor fit prompts. */
  private static final int MORE_DESCENTS = 40;

  /**
   * Two minima promise more if one of so many mixtures of their rows has this share of the squares.
   */
  private static final double PROMISING = 0.5;

  private static final int MIXTURES = 16;

  /**
   * Returns the points that descents reach, lowest first. They start from the given points and from
   * so many that a scatter suggests, and go on for a while if all of those fit poorly.
   */
  public List<StartPoint> minima(
      List<double[]> given, double effort, int usual, SplittableRandom random) {
    Constraints weighted = theta -> Point.of(theta, rows(theta), row -> false, () -> null);
    StartSampler sampler =
        new StartSampler(space, weighted, new Sampler(space), effort, random, workers);
    double most = Math.pow(MOST_ACROSS, space.dimension());
    List<Iterate> ends = new ArrayList<>();
    ToDoubleFunction<Chord> length = gap -> Scaling.distance(gap.from(), gap.to(), space.widths());
    PriorityQueue<Chord> gaps = new PriorityQueue<>(Comparator.comparingDouble(length));
    given.forEach(start -> record(descend(start), ends, gaps));
    Deque<double[]> scattered = new ArrayDeque<>(sampler.wave(given, most));
    for (int i = 0; i < usual && !scattered.isEmpty(); i++) {
      record(descend(scattered.remove()), ends, gaps);
    }
    for (int i = 0; i < MORE_DESCENTS && fitsPoorly(ends); i++) {
      if (i % 2 == 0 && Heuristic.GAPS.isUsed() && !gaps.isEmpty()) {
        record(descend(space.nearest(gaps.remove().at(0.5))), ends, gaps);
        continue;
      }
      if (scattered.isEmpty()) {
        List<double[]> lowest = lowestFirst(ends).stream().limit(3).map(StartPoint::theta).toList();
        scattered.addAll(sampler.wave(lowest, most));
      }
      Optional.ofNullable(scattered.poll()).ifPresent(start -> record(descend(start), ends, gaps));
    }
    return lowestFirst(ends);
  }

  /** A model that holds seldom fits worse than the largest of as many normals as it has rows. */
  private static boolean fitsPoorly(List<Iterate> ends) {
    return !ends.isEmpty()
        && ends.stream()
            .map(Iterate::rows)
            .allMatch(rows -> Vectors.max(rows) > Math.sqrt(2 * Math.log(2.0 * rows.length)));
  }

  private static List<StartPoint> lowestFirst(List<Iterate> ends) {
    return ends.stream()
        .map(end -> new StartPoint(end.theta(), Vectors.max(end.rows())))
        .sorted(StartPoint.LOWEST_FIRST)
        .toList();
  }

  /**
   * Keeps a minimum, and the chords to others that fail the opposite way. Far from the set bounded
   * moments level off, so no slope leads there, but it lies between two such points.
   */
  private static void record(Iterate end, List<Iterate> ends, Queue<Chord> gaps) {
    if (!Vectors.isFinite(end.rows())) {
      return;
    }
    for (Iterate other : ends) {
      double goal =
          PROMISING * Math.min(LeastSquares.sum(end.rows()), LeastSquares.sum(other.rows()));
      Chord rows = new Chord(end.rows(), other.rows());
      if (IntStream.range(1, MIXTURES)
          .anyMatch(i -> LeastSquares.sum(rows.at((double) i / MIXTURES)) < goal)) {
        gaps.add(new Chord(end.theta(), other.theta()));
      }
    }
    ends.add(end);
  }

  private double[] rows(double[] theta) {
    Point point = constraints.at(theta);
    double[] rows = point.rows();
    return Vectors.of(
        rows.length, j -> point.isExact(j) && rows[j] > 0 ? EXACT_WEIGHT * rows[j] : rows[j]);
  }

  private Iterate descend(double[] start) {
    double[] widths = Vectors.times(0.1, space.widths());
    Iterate.Program program =
        theta -> {
          double[] rows = rows(theta);
          return Iterate.ofRows(theta, rows, () -> jacobian(theta, rows, widths));
        };
    return LeastSquares.minimize(program, space, program.at(start), PRECISION, PRECISION);
  }

  /** Returns wide slopes, and leaves in the widths those that suited. */
  private double[][] jacobian(double[] theta, double[] rows, double[] widths) {
    double wanted = Math.max(LEAST_CHANGE, SHARE * Vectors.max(rows));
    List<Chord> chords = new ArrayList<>();
    double[][] changes = new double[theta.length][rows.length];
    for (int k = 0; k < theta.length; k++) {
      Chord used = new Chord(theta, theta);
      double tooShort = 0;
      double tooLong = Double.POSITIVE_INFINITY;
      for (int i = 0; i < MOST_TRIES && widths[k] > 0; i++) {
        Chord chord = Chord.along(space, theta, k, widths);
        double[] change = Vectors.plus(rows(chord.to()), -1, rows(chord.from()));
        double size = Vectors.isFinite(change) ? size(change, rows) : Double.POSITIVE_INFINITY;
        if (size > 0 && Double.isFinite(size)) {
          used = chord;
          changes[k] = change;
        }
        boolean small = size < wanted / LATITUDE;
        if (small ? widths[k] >= space.width(k) / 2 : size < wanted * LATITUDE) {
          break;
        }
        tooShort = small ? widths[k] : tooShort;
        tooLong = small ? tooLong : widths[k];
        widths[k] =
            tooShort > 0 && Double.isFinite(tooLong)
                ? Math.sqrt(tooShort) * Math.sqrt(tooLong)
                : Math.min(
                    space.width(k) / 2, widths[k] * Math.max(0.1, Math.min(10, wanted / size)));
      }
      chords.add(used);
    }
    return Chord.jacobian(chords, changes, widths);
  }

  /** Returns the largest change to either side among rows that are not slack throughout. */
  private static double size(double[] change, double[] rows) {
    double[] halves = Vectors.of(rows.length, j -> Math.abs(change[j]) / 2);
    return Vectors.maxAbs(Vectors.of(rows.length, j -> rows[j] + halves[j] > 0 ? halves[j] : 0));
  }
}
