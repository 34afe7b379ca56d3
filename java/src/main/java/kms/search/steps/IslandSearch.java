package kms.search.steps;

import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import kms.lp.Vectors;

/**
 * Looks for small islands well beyond an end. They lie among points that nearly pass, but no slope
 * leads to them. So this keeps the best such point in each cell of a grid, and breeds from the
 * cells that promise most for the visits that they have had: docs/method.md, Moments with steps.
 */
final class IslandSearch {
  /** A cell's side in units, and the share of the range by which a point must be beyond the end. */
  private static final double SIDE = 0.15;

  private static final double BEYOND = 0.02;

  /** The cells that are kept, and those of them that breed in one generation. */
  private static final int MOST_CELLS = 1000;

  private static final int BREEDING = 40;

  /** The search takes up to this many times the end's patience while some cell is promising. */
  private static final double THOROUGH = 30;

  /** A point is mutated on scales up to this many times its violation. */
  private static final double SURROUNDINGS = 8;

  /** So many points that tie with a cell's best, as on a plateau, count as one more visit. */
  private static final double TIES = 50;

  /** The share of the points that start afresh from between two ends. */
  private static final double FRESH = 0.15;

  private static final class Cell {
    Candidate best;
    int visits;
    double promise;
  }

  private final Breeder breeder;
  private final Incumbent incumbent;
  private final SplittableRandom random;
  private final double patience;
  private final Map<List<Long>, Cell> cells = new LinkedHashMap<>();
  private final Map<Float, Integer> ties = new HashMap<>();

  /** The metric of the first round; null before it. */
  private Metric grid;

  private boolean promising;
  private int tried;

  /** Prepares a search, given the number of points without a gain that settle an end. */
  IslandSearch(Breeder breeder, double patience) {
    this.breeder = breeder;
    this.patience = patience;
    incumbent = breeder.incumbent;
    random = breeder.random;
    breeder.listen(this::visit);
  }

  /** Once the rows can be forecast, {@link Annealing} finds islands in far fewer calls. */
  private boolean isWanted() {
    return incumbent.range() > 0 && !breeder.log.isAtEdge() && !breeder.forecast.isReliable();
  }

  /** Counts a visit to a point's cell, and keeps the point if it is the best there. */
  private void visit(Candidate point) {
    double worth = grid != null && isWanted() ? worth(point) : 0;
    if (worth > 0) {
      List<Long> place =
          Arrays.stream(grid.place(point.theta())).mapToObj(u -> Math.round(u / SIDE)).toList();
      Cell cell = cells.computeIfAbsent(place, unused -> new Cell());
      cell.visits++;
      ties.merge(height(point), 1, Integer::sum);
      cell.best = cell.best == null || worth >= worth(cell.best) ? point : cell.best;
    }
  }

  /** Returns the share of the range that a point would gain, over the cube of its violation. */
  private double worth(Candidate point) {
    double gain = (point.objective - incumbent.best().objective) / incumbent.range() - BEYOND;
    return gain / Math.pow(shortfall(point), 3);
  }

  /** Equal counts in another order of the rows differ by rounding, which a float drops. */
  private static float height(Candidate point) {
    return (float) point.trial.height();
  }

  private static double shortfall(Candidate point) {
    return Math.max(0, point.violation()) + Evolution.FINEST;
  }

  /** Returns the share of the points owed that have been tried. */
  double progress() {
    if (!isWanted()) {
      return 1;
    }
    // Beyond three dimensions the cells are soon too many to cover.
    double share = Math.min(2, Math.pow(3.0 / incumbent.best().theta().length, 4));
    return Math.min(1, tried / (patience * share * (promising ? THOROUGH : 1)));
  }

  /** Runs one round. The rounds grow, so that a thorough search takes few of them. */
  void playRound() {
    double until = tried + (patience + tried) / 4;
    while (tried < until && progress() < 1) {
      Mutations mutations = breeder.measure();
      grid = grid == null ? mutations.metric() : grid;
      List<Candidate> mates = mostPromising();
      for (int i = 0; i < BREEDING; i++, tried++) {
        breed(mates, mutations);
      }
    }
  }

  private List<Candidate> mostPromising() {
    for (Cell cell : cells.values()) {
      double visits = cell.visits + ties.getOrDefault(height(cell.best), 0) / TIES;
      cell.promise = worth(cell.best) / visits;
    }
    List<Cell> ranked =
        cells.values().stream().sorted(Comparator.comparingDouble(cell -> -cell.promise)).toList();
    double least = ranked.size() > MOST_CELLS ? ranked.get(MOST_CELLS).promise : 0;
    cells.values().removeIf(cell -> cell.promise <= Math.max(0, least));
    promising = !ranked.isEmpty() && ranked.get(0).promise > 1;
    return ranked.stream().limit(BREEDING).filter(c -> c.promise > 0).map(c -> c.best).toList();
  }

  private void breed(List<Candidate> mates, Mutations mutations) {
    if (mates.size() <= 2 || random.nextDouble() < FRESH) {
      double goal =
          incumbent.best().objective + incumbent.range() * Vectors.logUniform(BEYOND, 1, random);
      double scale = Vectors.logUniform(1, Evolution.COARSEST / Evolution.ACROSS, random);
      breeder
          .evaluate(breeder.betweenEnds(), incumbent.best(), mates)
          .ifPresent(start -> breeder.evaluate(mutations.toGoal(start, goal, scale), start, mates));
      return;
    }
    Candidate parent = mutations.breeding().parent(mates);
    double most = Math.min(Evolution.COARSEST, SURROUNDINGS * shortfall(parent));
    double scale = Vectors.logUniform(Evolution.FINEST, most, random);
    double rise = Vectors.norm(mutations.uphill(parent)) * scale * random.nextGaussian() / 2;
    breeder.breed(parent, mates, parent.objective + rise, scale, 0);
  }
}
