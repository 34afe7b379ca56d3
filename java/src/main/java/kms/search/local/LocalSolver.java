package kms.search.local;

import java.util.Arrays;
import java.util.Optional;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Heuristic;
import kms.search.local.Iterate.Slopes;
import kms.search.local.StepSubproblem.Step;
import kms.space.Polytope;

/**
 * Sequential quadratic programming in a trust region, with an exact penalty on the largest
 * violation and a second-order correction for curved ridges. It never leaves the space, treats an
 * undefined point as a bad step, and ends at the least violation when the rows cannot all hold.
 *
 * <p>Hipparchus's SQP takes about 200 times as long from a near start; see docs/solvers.md.
 */
public final class LocalSolver {
  /** Beyond this price, relative to the cost's slope, the cost is lost in rounding. */
  private static final double HIGHEST_PENALTY = 1e6;

  /** More than any jump of a ragged bound explains. */
  private static final double LARGE_CHANGE = 3;

  /**
   * Where the solver stopped.
   *
   * @param prices the fall in cost that a unit more room in each row would bring
   * @param finished false when the iterations ran out
   */
  public record Result(Iterate iterate, double[] prices, double[] units, boolean finished) {
    /** Returns the point itself. */
    public double[] theta() {
      return iterate.theta();
    }
  }

  private final Iterate.Program program;
  private final Polytope space;
  private final Effort effort;
  private final double heaviestCost;
  private final double[] longestUnits;
  private final Optional<RowHessians> rowHessians;
  private double costWeight;
  private Iterate current;
  private Slopes slopes;
  private double[] units;
  private double[] multipliers;
  private LagrangianHessian curvature;
  private double radius;
  private double penalty = 10;

  private LocalSolver(
      Iterate.Program program, Polytope space, Effort effort, Iterate start, Slopes first) {
    this.program = program;
    this.space = space;
    this.effort = effort;
    current = start;
    slopes = first;
    units = Scaling.of(first.jacobian(), space);
    longestUnits = Vectors.of(units.length, k -> Double.POSITIVE_INFINITY);
    double slope = Scaling.perUnit(first.gradient(), units);
    costWeight = slope > 0 && start.soft().isEmpty() ? 1 / slope : 1;
    // A slope that has fallen to its last digits is that of a turning point.
    heaviestCost = costWeight / Tolerance.LAST_DIGITS;
    radius = Math.max(effort.radius(), Math.max(start.violation(), start.height()));
    curvature = new LagrangianHessian(units, radius);
    multipliers = new double[start.rows().length];
    rowHessians =
        Optional.of(first).filter(any -> first.hessians().length > 0).map(RowHessians::new);
  }

  /** Minimises from a point of the space; returns nothing if the program is undefined there. */
  public static Optional<Result> minimize(
      Iterate.Program program, Polytope space, double[] start, Effort effort) {
    return minimize(program, space, program.at(start), effort);
  }

  /** Minimises from a point at which the program has been evaluated. */
  public static Optional<Result> minimize(
      Iterate.Program program, Polytope space, Iterate start, Effort effort) {
    Slopes slopes = start.isDefined() ? start.finiteSlopes().orElse(null) : null;
    if (slopes == null) {
      return Optional.empty();
    }
    Result result = new LocalSolver(program, space, effort, start, slopes).run();
    double limit = start.violation() + LARGE_CHANGE;
    if (result.iterate().violation() > limit) {
      // A violated row that has levelled off shows no way back, so this run may not go there.
      Iterate.Program fenced = theta -> program.at(theta).undefinedAbove(limit);
      result = new LocalSolver(fenced, space, effort, start, slopes).run();
    }
    return Optional.of(result);
  }

  private Result run() {
    boolean going = true;
    for (int i = 0; going && i < effort.iterations(); i++) {
      boolean arrived = current.violation() == 0 && current.height() <= effort.goal();
      going = !arrived && radius > effort.precision() && advance();
    }
    return new Result(current, Vectors.times(1 / costWeight, multipliers), units, !going);
  }

  private boolean advance() {
    rowHessians.ifPresent(this::combine);
    StepSubproblem model = subproblem();
    Step step = steer(model).orElse(null);
    if (step == null) {
      curvature = new LagrangianHessian(units, radius);
      radius /= 4;
      return true;
    }
    multipliers = step.multipliers();
    double[] move = Vectors.minus(step.theta(), current.theta());
    double merit = merit(current);
    double promised = merit - predictedMerit(step) - curvature.along(move) / 2;
    boolean shortOfRadius = step.length() < 0.99 * radius;
    if (promised <= effort.precision() * (shortOfRadius ? 1 : 1e-3)) {
      return false;
    }

    Iterate trial = program.at(step.theta());
    double achieved = merit - merit(trial);
    if (rowHessians.isPresent() && trial.isDefined()) {
      // A step that fails says the most about curvature, and then needs no correction.
      trial.finiteSlopes().ifPresent(next -> rowHessians.get().learn(move, slopes, next, units));
    } else if (achieved < 0.5 * promised && trial.isDefined()) {
      Iterate corrected = correct(model, step, trial, promised - achieved);
      if (merit(corrected) < merit(trial)) {
        trial = corrected;
        achieved = merit - merit(trial);
      }
    }
    if (achieved > 0.01 * promised && accept(trial)) {
      if (achieved > 0.5 * promised) {
        radius = Math.max(3 * step.length(), radius / 2);
      } else if (achieved < 0.2 * promised) {
        radius = step.length() / 2;
      } else {
        radius = Math.max(step.length(), radius / 2);
      }
    } else {
      radius = step.length() / 4;
      double change = changeAt(trial);
      if (change > LARGE_CHANGE && change > 10 * step.length() && Heuristic.REMEASURE.isUsed()) {
        remeasure(move);
      }
    }
    return true;
  }

  private StepSubproblem subproblem() {
    return new StepSubproblem(current, slopes, costWeight, curvature, space, units, radius);
  }

  /** Weighs the rows' Hessians by multipliers halfway between the last step's and the next's. */
  private void combine(RowHessians known) {
    curvature = new LagrangianHessian(known.weighted(multipliers, costWeight), units, radius);
    double[] next = steer(subproblem()).map(Step::multipliers).orElse(multipliers);
    double[] weights = Vectors.between(multipliers, next, 0.5);
    curvature = new LagrangianHessian(known.weighted(weights, costWeight), units, radius);
  }

  private double changeAt(Iterate trial) {
    return trial.isDefined() ? Vectors.maxAbs(Vectors.minus(trial.rows(), current.rows())) : 0;
  }

  /**
   * At a row's minimum a slope vanishes and makes its unit far too long, so that every step goes
   * that way and fails. This finds such coordinates by moving along each alone, and caps their
   * units.
   */
  private void remeasure(double[] move) {
    boolean capped = false;
    for (int k = 0; k < move.length; k++) {
      double[] along = Vectors.unit(move.length, k);
      for (double length = move[k]; Math.abs(length) > 1e-12 * units[k]; length /= 8) {
        double[] probe = space.nearest(Vectors.plus(current.theta(), length, along), units);
        double change = changeAt(program.at(probe));
        if (change <= Math.max(LARGE_CHANGE, 5 * Math.abs(length) / units[k])) {
          break;
        }
        longestUnits[k] = Math.abs(length) / 8;
        capped = true;
      }
    }
    if (capped) {
      Arrays.setAll(units, k -> Math.min(units[k], longestUnits[k]));
      radius = Math.max(radius, 1);
      reweighCost();
      curvature = new LagrangianHessian(units, radius);
    }
  }

  /** Solves for a step, raising the penalty while that buys feasibility, and easing it if high. */
  private Optional<Step> steer(StepSubproblem model) {
    Optional<Step> step = model.solve(current.rows(), penalty);
    if (step.isEmpty()) {
      return step;
    }
    double left = current.violation(step.get().rows());
    if (left <= Tolerance.SOLVED * (1 + radius)) {
      double needed = 0;
      for (int i = 0; i < multipliers.length; i++) {
        needed += current.soft().get(i) ? 0 : step.get().multipliers()[i];
      }
      penalty = Math.min(HIGHEST_PENALTY, Math.max(1.5 * needed + 0.1, penalty / 2));
      return step;
    }
    Optional<Step> safest = model.solve(current.rows(), HIGHEST_PENALTY);
    double least = safest.map(s -> current.violation(s.rows())).orElse(left);
    double enough = least + 0.1 * Math.max(0, current.violation() - least);
    while (left > enough + Tolerance.SOLVED * (1 + radius) && penalty < HIGHEST_PENALTY) {
      penalty = Math.min(HIGHEST_PENALTY, 5 * penalty);
      step = model.solve(current.rows(), penalty);
      left = step.map(s -> current.violation(s.rows())).orElse(0.0);
    }
    return step;
  }

  /** Solves again with each row shifted by its curvature along the step, if that was the fault. */
  private Iterate correct(StepSubproblem model, Step step, Iterate trial, double shortfall) {
    double bent =
        trial.height()
            - current.height(step.rows())
            + penalty * (trial.violation() - current.violation(step.rows()));
    if (bent < shortfall / 2) {
      return trial;
    }
    double[] shifted = Vectors.plus(current.rows(), 1, Vectors.minus(trial.rows(), step.rows()));
    return model
        .solve(shifted, penalty)
        .filter(again -> predictedMerit(again) < merit(current))
        .map(again -> program.at(again.theta()))
        .orElse(trial);
  }

  private double predictedMerit(Step step) {
    double[] move = Vectors.minus(step.theta(), current.theta());
    return costWeight * (current.cost() + Vectors.dot(move, slopes.gradient()))
        + current.height(step.rows())
        + penalty * current.violation(step.rows());
  }

  private boolean accept(Iterate trial) {
    Slopes next = trial.finiteSlopes().orElse(null);
    if (next == null) {
      return false;
    }
    if (rowHessians.isEmpty()) {
      curvature.update(Vectors.minus(trial.theta(), current.theta()), lagrangianChange(next));
    }
    current = trial;
    slopes = next;
    units = Scaling.update(units, next.jacobian(), space);
    Arrays.setAll(units, k -> Math.min(units[k], longestUnits[k]));
    reweighCost();
    return true;
  }

  /** Returns the change in the Lagrangian's gradient, from the current slopes to others. */
  private double[] lagrangianChange(Slopes next) {
    double[] change = Vectors.times(costWeight, Vectors.minus(next.gradient(), slopes.gradient()));
    for (int i = 0; i < multipliers.length; i++) {
      if (multipliers[i] > 0) {
        Vectors.addTo(change, multipliers[i], next.jacobian()[i]);
        Vectors.addTo(change, -multipliers[i], slopes.jacobian()[i]);
      }
    }
    return change;
  }

  /** Keeps a curved cost's slope near 1 a unit, since precision is measured in those terms. */
  private void reweighCost() {
    double slope = costWeight * Scaling.perUnit(slopes.gradient(), units);
    if (slope > 0 && current.soft().isEmpty() && (slope < 0.2 || slope > 5)) {
      double factor = Math.min(1 / slope, heaviestCost / costWeight);
      costWeight *= factor;
      curvature.multiply(factor);
      multipliers = Vectors.times(factor, multipliers);
    }
  }

  private double merit(Iterate sample) {
    return sample.isDefined()
        ? costWeight * sample.cost() + sample.height() + penalty * sample.violation()
        : Double.POSITIVE_INFINITY;
  }
}
