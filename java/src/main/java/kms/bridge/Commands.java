package kms.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import kms.inference.BlackBox;
import kms.inference.End;
import kms.inference.Method;
import kms.inference.Model;
import kms.lp.Vectors;
import kms.model.FiniteDifferences;
import kms.model.Linearization;
import kms.model.Moments;
import kms.run.Budget;
import kms.run.Intervals;
import kms.run.JointSet;
import kms.run.Prepared;
import kms.run.Run;
import kms.run.Solution;
import kms.run.StatedSpace;
import kms.run.Targets;
import kms.run.Tested;
import kms.sample.SerialCorrelation;
import kms.search.Objective;
import kms.space.Polytope;

/** The things that R can ask of the engine. */
final class Commands {
  private final Spec spec;
  private final Inputs inputs;
  private final Closures closures;
  private final Outputs outputs;
  private final Assembly assembly;
  private final Budget budget;
  private final Reports reports;

  Commands(Spec spec, Inputs inputs, Closures closures, Outputs outputs) {
    this.spec = spec;
    this.inputs = inputs;
    this.closures = closures;
    this.outputs = outputs;
    assembly = new Assembly(spec, inputs, closures);
    Spec.Deadlines deadlines =
        Objects.requireNonNullElse(
            spec.deadlines(),
            new Spec.Deadlines(Double.POSITIVE_INFINITY, Double.POSITIVE_INFINITY));
    budget = new Budget(closures.workers(), deadlines.search(), deadlines.all());
    int moments = spec.moments() == null ? 0 : spec.moments().count();
    reports = new Reports(outputs, budget, inputs.vector("lower").length, moments);
  }

  void run() {
    switch (spec.task()) {
      case "intervals" -> reports.intervals(settle(Intervals.confidence()));
      case "bounds" -> reports.intervals(settle(Intervals.estimated()));
      case "test" -> reports.test(settle(Tested.task()));
      case "region" -> reports.region(settle(JointSet.region(inputs.matrix("directions"))));
      case "points" -> reports.points(settle(JointSet.points(inputs.whole("count")[0])));
      case "linear_bounds", "linear_test", "linear_intervals" ->
          new LinearCommands(spec, inputs, assembly, budget, outputs).run();
      case "critical_value" -> criticalValues();
      case "moments" -> moments();
      case "best_fit" -> outputs.vector("theta", Prepared.first(assembly).model().bestFit());
      case "space" -> space();
      case "resamples" -> resamples();
      case "covariance" -> covariance();
      case "serial" -> serialCorrelations();
      case "entry_game" -> entryGame();
      case "game_bounds" ->
          new Games(inputs, closures.workers()).predict(spec.model().kind(), outputs);
      case "maximize" -> optimize(true);
      case "minimize" -> optimize(false);
      default -> throw new IllegalArgumentException("unknown task " + spec.task());
    }
  }

  private <T extends Solution> Run<T> settle(Run.Task<T> task) {
    return Run.settle(task, assembly, budget);
  }

  /** Writes the bounds that the rows imply, a finite box, and a point within it. */
  private void space() {
    StatedSpace closed = assembly.space().closed();
    Polytope box = closed.provisional();
    outputs.vector("lower", closed.lower());
    outputs.vector("upper", closed.upper());
    outputs.vector("box_lower", box.lower());
    outputs.vector("box_upper", box.upper());
    outputs.vector("middle", box.middle());
  }

  private void resamples() {
    Resampling resampling = new Resampling(spec.estimator().units(), spec.seed(), inputs);
    assembly.estimator("").write(spec.estimator(), resampling, inputs.vector("estimate"), outputs);
  }

  private void covariance() {
    double[][] columns = inputs.matrix("columns");
    outputs.matrix("covariance", List.of(assembly.covariance(columns)), columns.length);
  }

  private void serialCorrelations() {
    outputs
        .table(
            "serial", Arrays.stream(inputs.matrix("columns")).map(SerialCorrelation::of).toList())
        .numbers("correlation", SerialCorrelation::correlation)
        .numbers("significance", SerialCorrelation::significance)
        .numbers("length", SerialCorrelation::blockLength);
  }

  private void entryGame() {
    double[] theta = inputs.vector("theta");
    Linearization at = assembly.compiledGame().linearize(theta)[0];
    outputs.vector("g", at.value());
    outputs.matrix("grad", List.of(at.jacobian()), theta.length);
  }

  /** Writes h and the differences' steps at each point, and D with the points one below another. */
  private void moments() {
    Model model = Prepared.first(assembly).model();
    List<double[]> h = new ArrayList<>();
    List<double[]> slopes = new ArrayList<>();
    List<double[]> steps = new ArrayList<>();
    for (double[] theta : inputs.matrix("theta")) {
      Moments.Reading reading = model.moments().read(Moments.Need.SLOPES, theta)[0];
      h.add(Vectors.times(Math.sqrt(model.moments().sampleSize()), reading.ratios()));
      slopes.addAll(List.of(reading.slopes()));
      steps.add(FiniteDifferences.steps(theta, model.space()));
    }
    outputs.matrix("h", h, model.layout().moments());
    outputs.matrix("slopes", slopes, model.space().dimension());
    outputs.matrix("steps", steps, model.space().dimension());
    reports.steps(model);
  }

  private void criticalValues() {
    Prepared prepared = Prepared.first(assembly);
    Objective target = new Targets(prepared).examined().objectives().get(0);
    Method method = prepared.method(prepared.model());
    outputs.vector(
        "values", method.criticalValues(target, assembly.points("theta"), prepared.strategy()));
    reports.prepared(prepared, prepared.doubts(), method.notes());
  }

  private void optimize(boolean maximize) {
    Polytope space = assembly.space().provisional();
    BlackBox box =
        new BlackBox(space, closures.function(assembly.closure("constraints")), closures.workers());
    budget.allowSearch();
    End end =
        box.optimize(
            assembly.targets(space).get(0),
            maximize,
            theta -> closures.call(assembly.closure("bound"), theta)[0],
            assembly.strategy(space));
    reports.ends(List.of(end));
    outputs.vector("scale", box.scale());
  }
}
