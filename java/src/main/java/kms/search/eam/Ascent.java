package kms.search.eam;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Heuristic;
import kms.search.Objective;
import kms.search.eam.Approximation.Guess;
import kms.search.local.Scaling;
import kms.space.Polytope;

/**
 * The iterations of EAM from a feasible point. Three things are added to the published ones, all
 * against stopping short: the feasible set is outlined, a miss is followed by a step back to the
 * boundary, and once the stopping rule is met the slab is opened again for a last look at the whole
 * space.
 */
final class Ascent {
  /** The most fruitless iterations in a row over the reopened slab. */
  private static final int LAST_LOOKS = 5;

  /** Feasible points that span less than this many units say nothing about the scale. */
  private static final double LEAST_RANGE = 0.01;

  /** The best point has reached the slab's far side when it has crossed this share of it. */
  private static final double CROSSED = 0.9;

  /** A slab this many times thicker than anything in prospect would take long to matter. */
  private static final double NEEDLESS = 4;

  /** The small steps before any contraction, as shares of the feasible points' range. */
  private static final double[] SMALL_STEPS = {0.1, 0.01};

  /** New starts in an iteration that only follows up earlier optima. */
  private static final int FEW_STARTS = 2;

  /** New starts grant the bound this many standard errors, so that they find doubtful islands. */
  private static final double HOPEFUL = 2;

  private final EamState state;
  private final EvaluationLog log;
  private final Objective objective;
  private final Polytope space;
  private final EamSettings settings;
  private final double tolerance;

  /** The last iteration's local maxima of expected improvement, best first. */
  private List<Guess> optima = List.of();

  private int contractions;

  Ascent(EamState state, EamSettings settings, double tolerance) {
    this.state = state;
    this.settings = settings;
    this.tolerance = tolerance;
    log = state.log;
    objective = log.problem().objective();
    space = log.problem().space();
  }

  /** Iterates until the search has converged, and returns false if the limit comes first. */
  boolean run(int maxIterations) {
    boolean converged = false;
    int looks = 0;
    for (int iteration = 1; iteration <= maxIterations && !log.isAtEdge(); iteration++) {
      state.focusOn(best());
      double before = log.bestValue();
      if (Heuristic.OUTLINE.isUsed() && (iteration == 1 || (converged && looks == 0))) {
        outline();
      }
      Slab slab = slab(converged ? 0 : contractions);
      findLeads(slab, converged || iteration == 1);
      double proposed = tryLeads(slab, converged ? slab.tolerance() : 0);
      if (!converged) {
        proposed = Math.max(proposed, tryAround(slab));
      }
      double achieved = log.bestValue() - before;
      if (achieved > slab.tolerance()) {
        converged = false;
        looks = 0;
        contractions = Math.max(0, contractions - (achieved >= CROSSED * slab.thickness() ? 1 : 0));
      } else if (!converged) {
        contract(slab, proposed);
        converged =
            iteration >= settings.minIterations()
                && Math.min(proposed, slab.thickness()) <= slab.tolerance()
                && -best().violation() <= settings.violationTolerance();
      } else if (proposed == 0 || ++looks == LAST_LOOKS) {
        settle(best(), slab);
        return true;
      }
    }
    return log.isAtEdge();
  }

  private Evaluation best() {
    return log.best().orElseThrow();
  }

  private Slab slab(int counter) {
    double thickness =
        counter == 0
            ? Double.POSITIVE_INFINITY
            : Math.max(room() / Math.pow(settings.contraction(), counter), tolerance * range() / 2);
    return new Slab(
        log.bestValue(),
        thickness > 0 ? thickness : Double.POSITIVE_INFINITY,
        Vectors.maxAbs(slopeInUnits()),
        tolerance * range());
  }

  private void contract(Slab slab, double proposed) {
    if (slab.thickness() > slab.tolerance()) {
      double excess = room() / (NEEDLESS * Math.max(range(), proposed));
      double needed = Math.log(excess) / Math.log(settings.contraction());
      contractions = Math.max(contractions + 1, Double.isFinite(needed) ? (int) needed : 0);
    }
  }

  /** Returns the distance to the space's edge; for a curved objective, as far as it is known. */
  private double room() {
    if (objective.direction().isPresent()) {
      return space.edge(objective.direction().orElseThrow()) - log.bestValue();
    }
    return log.history().stream()
        .mapToDouble(e -> e.objective() - log.bestValue())
        .filter(Double::isFinite)
        .reduce(range(), Math::max);
  }

  /** Returns the range of the objective over the feasible points seen. */
  private double range() {
    return log.history().stream()
        .filter(Evaluation::feasible)
        .mapToDouble(e -> log.bestValue() - e.objective())
        .reduce(LEAST_RANGE * Vectors.maxAbs(slopeInUnits()), Math::max);
  }

  private double[] slopeInUnits() {
    double[] slope = objective.gradient(best().theta()).clone();
    Arrays.setAll(slope, k -> Double.isFinite(slope[k]) ? slope[k] * state.units()[k] : 0);
    return slope;
  }

  /**
   * Evaluates the ends of the feasible set in random directions. A design over the whole space
   * misses a thin set, which leaves the surrogate sure of itself where it has seen nothing.
   */
  private void outline() {
    Slab open = slab(0);
    double[] from = best().theta();
    for (int i = 0; i < Math.min(settings.starts(), space.dimension()); i++) {
      Objective tilted = Objective.linear(state.startSelector.tilt(slopeInUnits(), state.units()));
      Guess end = state.approximation.ascend(tilted, from, open, 0).orElse(null);
      if (end != null && end.shortfall() < Improvement.BOLDEST) {
        state.evaluate(end.theta());
        from = end.theta();
      }
    }
    state.focusOn(best());
  }

  /** Maximises expected improvement from the best point, the earlier optima and new starts. */
  private void findLeads(Slab slab, boolean thorough) {
    List<Guess> found = new ArrayList<>();
    search(slab, best().theta(), thorough ? HOPEFUL : 0).ifPresent(found::add);
    List<Guess> kept =
        optima.stream()
            .filter(optimum -> optimum.objective() > slab.best() && isApart(optimum, found))
            .limit((settings.starts() - 1) / 2)
            .toList();
    kept.forEach(
        optimum -> search(slab, optimum.theta(), optimum.shortfall()).ifPresent(found::add));
    int spare = settings.starts() - 1 - kept.size();
    int fresh = thorough ? spare : Math.min(spare, FEW_STARTS);
    for (double[] start : state.startSelector.starts(slab, fresh, state.units())) {
      search(slab, start, HOPEFUL).ifPresent(found::add);
    }
    found.sort(Comparator.comparingDouble(guess -> -Improvement.expected(guess, slab)));
    List<Guess> distinct = new ArrayList<>();
    for (Guess guess : found) {
      if (isApart(guess, distinct)) {
        distinct.add(guess);
      }
    }
    optima = distinct;
  }

  private Optional<Guess> search(Slab slab, double[] start, double z) {
    return Improvement.maximize(state.approximation, objective, slab, start, z);
  }

  private boolean isApart(Guess guess, List<Guess> others) {
    return others.stream()
        .allMatch(
            other ->
                Scaling.distance(guess.theta(), other.theta(), state.units()) > Scaling.SAME_PLACE);
  }

  /** Evaluates the best new optimum that would gain more than a floor; returns that gain, or 0. */
  private double tryLeads(Slab slab, double floor) {
    for (Guess optimum : optima) {
      double gain = optimum.objective() - slab.best();
      Optional<Evaluation> tried =
          gain > floor ? state.evaluate(optimum.theta()) : Optional.empty();
      if (tried.isPresent()) {
        if (!tried.get().feasible() && tried.get().isDefined()) {
          settle(tried.get(), slab);
        }
        return gain;
      }
    }
    return 0;
  }

  /** Evaluates a draw from the slab and steps from the best point; returns the gain proposed. */
  private double tryAround(Slab slab) {
    boolean stuck = log.bestValue() - slab.best() <= slab.tolerance();
    double proposed = stuck ? settle(best(), slab) : 0;
    for (double[] theta : state.startSelector.within(slab, 1)) {
      state.evaluate(theta);
    }
    for (double share : SMALL_STEPS) {
      step(share * range() / Math.pow(settings.stepContraction(), contractions), slab);
    }
    return proposed;
  }

  /** Evaluates the boundary point that one evaluation suggests; returns the gain proposed. */
  private double settle(Evaluation anchor, Slab slab) {
    state.focusOn(best());
    return state
        .approximation
        .settle(anchor, slab)
        .filter(guess -> guess.objective() > log.bestValue())
        .flatMap(guess -> state.evaluate(guess.theta()))
        .map(tried -> tried.objective() - slab.best())
        .orElse(0.0);
  }

  /** Steps up the objective's gradient, unless the rows there rule the point out. */
  private void step(double gain, Slab slab) {
    double[] slope = slopeInUnits();
    double[] move = Vectors.times(gain / Vectors.dot(slope, slope), slope);
    if (Vectors.isFinite(move)) {
      double[] units = state.units();
      double[] theta = space.nearest(space.step(best().theta(), move, units), units);
      Guess guess = state.approximation.judge(theta, slab.precision(), 0);
      if (guess.objective() > log.bestValue() && guess.shortfall() < Improvement.BOLDEST) {
        state.evaluate(theta);
      }
    }
  }
}
