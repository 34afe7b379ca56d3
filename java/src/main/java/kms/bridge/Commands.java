package kms.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import kms.critical.Calibration;
import kms.inference.BlackBox;
import kms.inference.End;
import kms.inference.Method;
import kms.inference.Model;
import kms.lp.Vectors;
import kms.model.FiniteDifferences;
import kms.model.Linearization;
import kms.model.Moments;
import kms.sample.SerialCorrelation;
import kms.search.Objective;
import kms.space.Polytope;

/** The things that R can ask of the engine, and what each writes back. */
record Commands(Assembly assembly, Outputs outputs) {
  void run() {
    assembly.allowRest();
    switch (assembly.spec().task()) {
      case "space" -> space();
      case "resamples" -> new EstimatorCommands(assembly, outputs).resamples();
      case "entry_game" -> entryGame();
      case "game_bounds" ->
          new Games(assembly.inputs(), assembly.workers())
              .predict(assembly.spec().model().kind(), outputs);
      case "best_fit" -> outputs.vector("theta", assembly.model().bestFit());
      case "serial" -> serialCorrelations();
      case "moments" -> moments();
      case "critical_value" -> criticalValues();
      case "intervals" -> new IntervalCommands(assembly, outputs).intervals();
      case "test" -> new TestCommands(assembly, outputs).test();
      case "region" -> new TestCommands(assembly, outputs).region();
      case "points" -> new TestCommands(assembly, outputs).points();
      case "bounds" -> new IntervalCommands(assembly, outputs).bounds();
      case "maximize" -> optimize(true);
      case "minimize" -> optimize(false);
      default -> throw new IllegalArgumentException("unknown task " + assembly.spec().task());
    }
  }

  private void space() {
    Polytope space = assembly.space();
    outputs.vector("lower", space.lower());
    outputs.vector("upper", space.upper());
    outputs.vector("middle", space.middle());
  }

  private void serialCorrelations() {
    List<SerialCorrelation> all =
        Arrays.stream(assembly.inputs().matrix("columns")).map(SerialCorrelation::of).toList();
    outputs.vector(
        "correlation", all.stream().mapToDouble(SerialCorrelation::correlation).toArray());
    outputs.vector(
        "significance", all.stream().mapToDouble(SerialCorrelation::significance).toArray());
    outputs.vector("length", all.stream().mapToDouble(SerialCorrelation::blockLength).toArray());
  }

  private void entryGame() {
    double[] theta = assembly.inputs().vector("theta");
    Linearization at = assembly.compiledGame().linearize(theta)[0];
    outputs.vector("g", at.value());
    outputs.matrix("grad", List.of(at.jacobian()), theta.length);
  }

  /** Writes h and the differences' steps at each point, and D with the points one below another. */
  private void moments() {
    Model model = assembly.model();
    List<double[]> h = new ArrayList<>();
    List<double[]> slopes = new ArrayList<>();
    List<double[]> steps = new ArrayList<>();
    for (double[] theta : assembly.inputs().matrix("theta")) {
      Moments.Reading reading = model.moments().read(Moments.Need.SLOPES, theta)[0];
      h.add(Vectors.times(Math.sqrt(model.moments().sampleSize()), reading.ratios()));
      slopes.addAll(List.of(reading.slopes()));
      steps.add(FiniteDifferences.steps(theta, model.space()));
    }
    outputs.matrix("h", h, model.layout().moments());
    outputs.matrix("slopes", slopes, model.space().dimension());
    outputs.matrix("steps", steps, model.space().dimension());
    StepSupport.write(model, outputs);
    outputs.tuning(assembly.calibration(model));
  }

  private void criticalValues() {
    Model model = assembly.modelWithDraws(outputs);
    Calibration calibration = assembly.calibration(model);
    Objective target = new Targets(assembly, model).examined().objectives().get(0);
    double[][] thetas = assembly.points("theta");
    Method method = assembly.method(model, calibration);
    outputs.vector(
        "values", method.criticalValues(target, thetas, assembly.strategy(model.space())));
    outputs.fact("notes", method.notes());
  }

  private void optimize(boolean maximize) {
    Polytope space = assembly.space();
    Closures closures = assembly.closures();
    BlackBox box =
        new BlackBox(space, closures.function(assembly.closure("constraints")), assembly.workers());
    assembly.allowSearch();
    End end =
        box.optimize(
            assembly.targets(space).get(0),
            maximize,
            theta -> closures.call(assembly.closure("bound"), theta)[0],
            assembly.strategy(space));
    new EndTables(List.of(end), space.dimension(), outputs).write();
    outputs.vector("scale", box.scale());
  }
}
