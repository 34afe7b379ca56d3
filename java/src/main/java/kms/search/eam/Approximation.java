package kms.search.eam;

import java.util.BitSet;
import java.util.Optional;
import java.util.stream.IntStream;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.Evaluation;
import kms.search.Objective;
import kms.search.Point;
import kms.search.Problem;
import kms.search.local.Effort;
import kms.search.local.Iterate;
import kms.search.local.LocalSolver;
import kms.search.local.Programs;

/** Solves the problem locally with the bound replaced by ĉ + z · s + shift. */
record Approximation(Problem problem, KrigingSurrogate surrogate) {

  /**
   * A point as the surrogate sees it.
   *
   * @param excess the largest row less ĉ; infinite where the point is ruled out whatever c is
   * @param error the standard error of ĉ
   * @param price the gain in the objective that a unit more of the bound would bring
   */
  record Guess(double[] theta, double objective, double excess, double error, double price) {
    /** Returns the standard errors by which c must exceed ĉ for the point to be feasible. */
    double shortfall() {
      return excess / error;
    }
  }

  /** Maximises an objective below the slab's far side, granting the bound z standard errors. */
  Optional<Guess> ascend(Objective objective, double[] start, Slab slab, double z) {
    return solve(within(slab, objective, z, 0), start, slab.precision());
  }

  /**
   * Maximises with ĉ moved to agree with one evaluation, which a nugget keeps it from doing. After
   * a miss it aims as far inside as the miss was outside, up to half a standard error.
   */
  Optional<Guess> settle(Evaluation anchor, Slab slab) {
    Kriging.Prediction bound = surrogate.bound(anchor.theta());
    double caution = Math.min(Math.max(0, anchor.violation()), bound.error() / 2);
    double shift = anchor.level().value() - bound.value() - caution;
    return solve(
        within(slab, problem.objective(), 0, shift), anchor.theta(), Tolerance.SOLVED / 10);
  }

  /** Minimises the largest row's excess over ĉ + z · s. */
  Optional<Guess> fit(double[] start, double z) {
    Objective none = Objective.linear(new double[start.length]);
    Iterate.Program program =
        theta -> {
          Point point = problem.constraints().at(theta);
          Iterate excess = state(point, none, z, 0);
          excess.soft().or(Vectors.where(point.rows().length, j -> !point.isExact(j)));
          return excess;
        };
    return solve(program, start, Tolerance.IMMATERIAL);
  }

  /** Judges one point, allowing for rows that are only resolved to a precision. */
  Guess judge(double[] theta, double precision, double price) {
    Point point = problem.constraints().at(theta);
    Kriging.Prediction bound = surrogate.bound(theta);
    boolean possible = point.excess(Double.MAX_VALUE) <= 10 * precision;
    return new Guess(
        theta,
        problem.objective().value(theta),
        possible ? point.excess(bound.value()) : Double.POSITIVE_INFINITY,
        Math.max(bound.error(), 10 * precision),
        price);
  }

  /** Searches resume in the next iteration, so one that is cut short loses little. */
  private Optional<Guess> solve(Iterate.Program program, double[] start, double precision) {
    LocalSolver.Result result =
        LocalSolver.minimize(program, problem.space(), start, Effort.of(1, precision, 25))
            .orElse(null);
    if (result == null) {
      return Optional.empty();
    }
    Point point = problem.constraints().at(result.theta());
    double price =
        IntStream.range(0, point.rows().length)
            .filter(j -> !point.isExact(j))
            .mapToDouble(j -> result.prices()[j])
            .sum();
    return Optional.of(judge(result.theta(), precision, price));
  }

  private Iterate.Program within(Slab slab, Objective objective, double z, double shift) {
    Iterate.Program open = theta -> state(problem.constraints().at(theta), objective, z, shift);
    return Double.isFinite(slab.thickness())
        ? Programs.beyond(
            open, objective.negated(), -slab.top(), 1 / Math.max(slab.unit(), slab.thickness()))
        : open;
  }

  /** States the rows against ĉ + z · s + shift, and then a row for the surrogate's domain. */
  private Iterate state(Point point, Objective objective, double z, double shift) {
    Kriging.Prediction bound = surrogate.bound(point.theta());
    Bound.Level level =
        new Bound.Level(
            bound.value() + z * bound.error() + shift,
            Vectors.plus(bound.valueSlope(), z, bound.errorSlope()),
            0);
    Domain.Row domain = surrogate.domain().at(point.theta());

    return Programs.underLevel(point, objective, level, new BitSet())
        .with(new double[] {domain.value()}, i -> domain.slope());
  }
}
