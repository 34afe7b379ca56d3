package kms.search.moves;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import kms.lp.Vectors;
import kms.search.Constraints;
import kms.search.Heuristic;
import kms.search.Objective;
import kms.search.Problem;
import kms.search.local.Effort;
import kms.search.local.Iterate;
import kms.search.local.LocalOptimum;
import kms.search.local.LocalSolver;
import kms.search.local.Programs;
import kms.search.local.Scaling;
import kms.search.local.Secants;
import kms.search.moves.Proposal.Screen;
import kms.space.Sampler;

/**
 * Proposes points for one end by solving on the smooth rows alone, with the bound frozen. Each move
 * answers one way in which a local optimum can fall short: docs/method.md, Searching for the ends.
 */
public final class Moves {
  /** The moves take turns, and those that find the largest gains come first. */
  private static final List<Heuristic> ROTATION =
      List.of(Heuristic.RESTART, Heuristic.PROBE, Heuristic.TILT, Heuristic.TILT, Heuristic.TILT);

  /** Changes range from the bound's finest features to the size of the whole set. */
  private static final double SMALLEST_CHANGE = 0.03;

  private static final double LARGEST_CHANGE = 1.5;

  private final Problem problem;
  private final KnownPoints known;
  private final Sampler sampler;
  private final SplittableRandom random;
  private Constraints rows;
  private int turn;

  /** Prepares for the search whose known points and random stream these are. */
  public Moves(Problem problem, KnownPoints known, Sampler sampler, SplittableRandom random) {
    this.problem = problem;
    this.known = known;
    this.sampler = sampler;
    this.random = random;
    forgetSlopes();
  }

  /** Frees the Jacobians that the moves so far have shared. */
  public void forgetSlopes() {
    rows = Secants.rough(problem.constraints(), problem.space());
  }

  /**
   * Makes the next move from a local optimum, given the best of them and the end's value so far.
   */
  public Optional<Proposal> next(LocalOptimum from, LocalOptimum best, double end) {
    Heuristic move = ROTATION.get(turn++ % ROTATION.size());
    return !move.isUsed()
        ? Optional.empty()
        : switch (move) {
          case PROBE ->
              probe(from, end + known.range(best) * Vectors.logUniform(SMALLEST_CHANGE, 1, random));
          case RESTART -> restart(best);
          default -> tilt(from);
        };
  }

  /** Restarts from the known point that is farthest from an optimum and from earlier restarts. */
  public Optional<Proposal> restart(LocalOptimum best) {
    return restart(known.farthestUnused(best), best.level());
  }

  /** Goes as far as a height allows from some other point, which may lead to another optimum. */
  public Optional<Proposal> restart(double[] from, double height) {
    return Programs.reach(rows, problem.objective(), height)
        .solve(problem.space(), from, Effort.FAR)
        .map(theta -> new Proposal(theta, new BitSet(), Screen.NEW));
  }

  /** Goes as far as a choice of held rows and its bound allow. */
  public Optional<Proposal> hold(LocalOptimum from, BitSet held, double level) {
    return nearby(
        Programs.reach(rows, problem.objective(), from.at().level().frozenAt(level), held),
        from,
        held);
  }

  /** Minimises the largest row beyond a value: is there a separate piece of the set out there? */
  private Optional<Proposal> probe(LocalOptimum from, double value) {
    double[] start = random.nextInt(3) == 0 ? known.anyPoint(random) : anywhereAround(from);
    Iterate.Program program = Programs.fit(rows);
    if (Double.isFinite(value) && from.perUnit() > 0) {
      program = Programs.beyond(program, problem.objective(), value, 1 / from.perUnit());
    }
    return LocalSolver.minimize(
            program, problem.space(), start, Effort.FAR.until(problem.shape().floor()))
        .map(Programs::startPoint)
        .filter(found -> found.height() <= problem.shape().ceiling())
        .map(found -> Proposal.hopeful(found.theta()));
  }

  /** Slides along the set's boundary under a tilted objective, to where the bound may be higher. */
  private Optional<Proposal> tilt(LocalOptimum from) {
    Objective tilted = tilted(from, Vectors.logUniform(SMALLEST_CHANGE, LARGEST_CHANGE, random));
    return nearby(
        Programs.reach(rows, tilted, from.at().level().frozenAt(from.level()), from.binding()),
        from,
        from.binding());
  }

  private Optional<Proposal> nearby(Iterate.Program program, LocalOptimum from, BitSet held) {
    return program
        .solve(problem.space(), from.theta(), Effort.NEARBY)
        .map(theta -> new Proposal(theta, held, Screen.HIGHER));
  }

  /**
   * Returns a random point, at any distance from an optimum between the set's size and the space's.
   */
  private double[] anywhereAround(LocalOptimum optimum) {
    double[] extents = known.extents(optimum);
    double[] point = sampler.uniform(1, random)[0];
    double closeness = random.nextDouble();
    for (int k = 0; k < point.length; k++) {
      double share = Math.pow(Math.min(1, 2 * extents[k] / problem.space().width(k)), closeness);
      point[k] = optimum.theta()[k] + (share > 0 ? share : 0) * (point[k] - optimum.theta()[k]);
    }
    return problem.space().nearest(point);
  }

  /**
   * Adds a random linear term that varies, across the set, by a share of what the objective does.
   */
  private Objective tilted(LocalOptimum optimum, double share) {
    double[] extents = known.extents(optimum);
    Objective objective = problem.objective();
    int d = extents.length;
    double size =
        share
            * Vectors.norm(Scaling.scale(objective.gradient(optimum.theta()), extents, d))
            / Math.sqrt(d);
    double[] tilt =
        Vectors.of(d, k -> extents[k] > 0 ? size * random.nextGaussian() / extents[k] : 0);
    return Objective.of(
        theta -> objective.value(theta) + Vectors.dot(tilt, theta),
        theta -> Vectors.plus(objective.gradient(theta), 1, tilt));
  }
}
