package kms.bridge;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import kms.critical.Calibration;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.IdentifiedSet;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.Projection;
import kms.inference.Strategy;
import kms.inference.diagnosis.LooseEnds;
import kms.lp.Vectors;
import kms.search.Objective;
import kms.search.Workers;
import kms.search.global.ObjectiveRange;
import kms.space.Polytope;

/** Finds confidence intervals or estimated bounds, and writes all that R reports of them. */
record IntervalCommands(Assembly assembly, Outputs outputs) {
  void intervals() {
    Model model = assembly.modelWithDraws(outputs);
    Calibration calibration = assembly.calibration(model);
    Targets given = new Targets(assembly, model).examined();
    Strategy strategy = assembly.strategy(model.space());
    Method method = assembly.method(model, calibration);
    if (calibration.side() != Calibration.Side.TWO_SIDED) {
      edges(given.objectives(), model.space(), calibration.side());
    }
    assembly.allowSearch();
    List<End> ends =
        given.intervals(
            some -> IdentifiedSet.unlessFound(from -> method.ends(some, from), model, strategy),
            () -> assembly.confidenceSet(model, calibration),
            calibration.side(),
            assembly.spec().control().estimateSet());
    report(ends, model, given, calibration, strategy, method);
  }

  private void report(
      List<End> ends,
      Model model,
      Targets given,
      Calibration calibration,
      Strategy strategy,
      Method method) {
    List<Objective> targets = given.objectives();
    given.write(outputs);
    outputs.gaps(model);
    if (assembly.spec().control().estimateSet()) {
      try {
        set(given.near(ends));
      } catch (Workers.OutOfTime e) {
        // The intervals come first; R shows them without the estimated set.
      }
    }
    describe(ends, model);
    outputs.tuning(calibration);
    outputs.fact("notes", method.notes());
    assembly.whileTimeLasts(
        outputs,
        () -> {
          StepSupport.write(model, outputs);
          outputs.vector(
              "flat",
              ends.stream()
                  .mapToDouble(end -> end.isFlat(targets.get(end.target())) ? 1 : 0)
                  .toArray());
          steep(ends, given);
          if (method instanceof Projection) {
            uncalibrated(ends, new Projection(model, calibration.uncalibrated()));
          }
          // A continuation keeps the effect of ρ that the search before it measured.
          boolean defaulted =
              assembly.hasDefaultRho()
                  && strategy.algorithm() != Strategy.Algorithm.CONTINUATION
                  && method instanceof Projection projection
                  && Vectors.maxAbs(projection.calibration().rho()) > 0;
          SensitivityTables tables = new SensitivityTables(model, ends, targets, outputs);
          tables.write(
              Optional.of(calibration).filter(choices -> defaulted), method::freesNuisance);
          // Between absurd ends, even a logit looks like steps.
          if (!anyLoose(
              new LooseEnds(model, ends, targets, tables::width), calibration, strategy)) {
            StepSupport.writeOverlooked(assembly, model, ends, outputs);
          }
        });
  }

  /**
   * Writes a row for each loose end: its number, the cause's, its value without that, two moments.
   */
  private boolean anyLoose(LooseEnds ends, Calibration calibration, Strategy strategy) {
    List<LooseEnds.Loose> loose =
        new ArrayList<>(ends.swamped(rest -> assembly.method(rest, calibration), strategy));
    if (!assembly.spec().method().joint()) {
      double tails = calibration.side() == Calibration.Side.TWO_SIDED ? 2 : 1;
      loose.addAll(
          ends.collinear(Calibration.normalExceededWith((1 - calibration.level()) / tails)));
    }
    outputs.matrix(
        "loose",
        loose.stream()
            .map(
                x ->
                    new double[] {
                      x.end() + 1,
                      x.cause() == LooseEnds.Cause.SWAMPED ? 1 : 2,
                      x.value(),
                      x.first() + 1,
                      x.second() + 1
                    })
            .toList(),
        5);
    return !loose.isEmpty();
  }

  private void steep(List<End> ends, Targets given) {
    List<Objective> targets = given.objectives();
    outputs.vector(
        "steep",
        ends.stream()
            .mapToDouble(
                end ->
                    !given.hasSteps(end.target()) && end.isSteep(targets.get(end.target())) ? 1 : 0)
            .toArray());
  }

  /** Writes the Andrews-Soares critical value at each end's point. */
  private void uncalibrated(List<End> ends, Projection plain) {
    double[][] points = Ends.points(ends).toArray(double[][]::new);
    Objective none = Objective.linear(new double[plain.model().space().dimension()]);
    outputs.vector("uncalibrated", plain.criticalValues(none, points));
  }

  /** Writes the end of each one-sided interval that the space alone sets. */
  private void edges(List<Objective> targets, Polytope space, Calibration.Side side) {
    outputs.vector(
        "edges",
        targets.stream()
            .mapToDouble(
                target ->
                    side == Calibration.Side.LOWER
                        ? ObjectiveRange.highest(target, space)
                        : 0 - ObjectiveRange.highest(target.negated(), space))
            .toArray());
  }

  void bounds() {
    Model model = assembly.model();
    Targets given = new Targets(assembly, model).examined();
    assembly.allowSearch();
    IdentifiedSet set = given.estimate();
    List<Objective> targets = given.objectives();
    given.write(outputs);
    outputs.gaps(model);
    set(set);
    describe(set.ends(), model);
    assembly.whileTimeLasts(
        outputs,
        () -> {
          steep(set.ends(), given);
          new SensitivityTables(model, set.ends(), targets, outputs)
              .write(Optional.empty(), target -> false);
        });
  }

  /** Writes the ends, and each moment's h at their points. */
  private void describe(List<End> ends, Model model) {
    new EndTables(ends, model.space().dimension(), outputs).write();
    outputs.matrix(
        "h",
        ends.stream()
            .flatMap(end -> end.point().stream())
            .map(point -> model.layout().collapse(point.rows()))
            .toList(),
        model.layout().moments());
  }

  private void set(IdentifiedSet set) {
    outputs.vector("misfit", set.misfit());
    outputs.vector("set", set.ends().stream().mapToDouble(End::value).toArray());
  }
}
