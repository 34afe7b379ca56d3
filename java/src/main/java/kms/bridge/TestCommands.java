package kms.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import kms.counterfactual.AcceptedSet;
import kms.counterfactual.PointCloud;
import kms.critical.Calibration;
import kms.critical.MomentPoint;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.inference.Verdict;
import kms.inference.region.JointRegion;
import kms.search.Evaluation;
import kms.search.Workers;

/**
 * Runs a test, outlines a joint region or fills the joint set with points, and writes all that R
 * reports of it.
 */
record TestCommands(Assembly assembly, Outputs outputs) {
  private static final int LEADING_COLUMNS = 4;
  private static final int CORNERS_PROBED = 12;

  /** Tests the whole vector, if one was sent, and otherwise a value of the one target. */
  void test() {
    Model model = assembly.modelWithDraws(outputs);
    Strategy strategy = assembly.strategy(model.space());
    Calibration calibration = assembly.calibration(model);
    Method method = assembly.method(model, calibration);
    assembly.allowSearch();
    Inputs inputs = assembly.inputs();
    Targets given = new Targets(assembly, model).examined();
    Verdict verdict;
    if (inputs.has("theta")) {
      verdict = method.test(inputs.vector("theta"), strategy);
    } else if (given.hasSteps(0)) {
      verdict =
          given.test(
              inputs.vector("value")[0],
              method,
              calibration,
              at -> assembly.confidenceSet(model, at));
    } else {
      verdict = method.test(given.objectives().get(0), inputs.vector("value")[0], strategy);
    }
    given.write(outputs);
    outputs.vector("statistic", verdict.statistic());
    outputs.vector("critical_value", verdict.criticalValue());
    outputs.vector("p_value", verdict.pValue());
    outputs.vector("df", verdict.degreesOfFreedom());
    outputs.vector("theta", verdict.theta());
    outputs.fact("reject", verdict.reject());
    outputs.fact("converged", verdict.converged());
    outputs.fact("notes", method.notes());
    outputs.gaps(model);
    // A test of a linear model may rest on a point outside the space.
    probe(model, List.of(model.space().nearest(verdict.theta())));
  }

  void region() {
    Model model = assembly.modelWithDraws(outputs);
    Method method = assembly.method(model, assembly.calibration(model));
    assembly.allowSearch();
    JointRegion.Result region =
        JointRegion.find(
            model,
            method,
            assembly.inputs().matrix("directions"),
            assembly.strategy(model.space()),
            assembly.spec().control().estimateSet());
    write("outline", region.outline(), model);
    write("set", region.estimatedSet(), model);
    outputs.matrix("near_misses", region.nearMisses(), 2);
    outputs.vector("misfit", region.misfit());
    outputs.fact("converged", region.converged());
    outputs.fact("boundary", region.meetsEdge());
    outputs.fact("notes", method.notes());
    outputs.gaps(model);
    probeSome(model, region.outline().stream().flatMap(r -> r.thetas().stream()).toList());
  }

  void points() {
    Model model = assembly.modelWithDraws(outputs);
    Calibration calibration = assembly.calibration(model);
    assembly.allowSearch();
    AcceptedSet set = assembly.confidenceSet(model, calibration);
    List<End> outline = set.outline(assembly.strategy(model.space()));
    PointCloud cloud = new PointCloud(set, outline, assembly.spec().seed());
    int count = assembly.inputs().whole("count")[0];
    boolean converged = !Ends.any(outline, End.Status.LIMIT);
    try {
      cloud.growTo(count);
    } catch (Workers.OutOfTime e) {
      converged = false;
    }
    List<double[]> points = cloud.points().stream().limit(count).map(Evaluation::theta).toList();
    outputs.matrix("points", points, model.space().dimension());
    outputs.fact("converged", converged);
    outputs.fact("boundary", Ends.any(outline, End.Status.BOUNDARY));
    outputs.fact("near_miss", outline.stream().anyMatch(end -> end.nearMiss().isPresent()));
    outputs.fact("notes", set.notes().get());
    outputs.gaps(model);
    probeSome(model, points.stream().limit(outline.size()).toList());
  }

  private void probeSome(Model model, List<double[]> corners) {
    int stride = 1 + corners.size() / CORNERS_PROBED;
    probe(
        model,
        IntStream.range(0, corners.size())
            .filter(i -> i % stride == 0)
            .mapToObj(corners::get)
            .toList());
  }

  /** Each corner is a row of: its ring's number from 1, 1 for a hole, the two quantities, and θ. */
  private void write(String name, List<JointRegion.Ring> rings, Model model) {
    List<double[]> rows = new ArrayList<>();
    for (int number = 1; number <= rings.size(); number++) {
      JointRegion.Ring ring = rings.get(number - 1);
      for (int i = 0; i < ring.pairs().size(); i++) {
        double[] pair = ring.pairs().get(i);
        rows.add(
            DoubleStream.concat(
                    DoubleStream.of(number, ring.hole() ? 1 : 0, pair[0], pair[1]),
                    Arrays.stream(ring.thetas().get(i)))
                .toArray());
      }
    }
    outputs.matrix(name, rows, LEADING_COLUMNS + model.space().dimension());
  }

  /** Writes the moments at the points that decide a result, where R looks for reasons for doubt. */
  private void probe(Model model, List<double[]> thetas) {
    assembly.whileTimeLasts(outputs, () -> writeMoments(model, thetas));
  }

  private void writeMoments(Model model, List<double[]> thetas) {
    int count = model.layout().moments();
    List<double[]> h = new ArrayList<>();
    List<double[]> exact = new ArrayList<>();

    for (double[] theta : thetas) {
      MomentPoint point = model.at(theta);
      h.add(model.layout().collapse(point.rows()));
      exact.add(
          IntStream.range(0, count).mapToDouble(j -> point.reading().isExact(j) ? 1 : 0).toArray());
    }
    outputs.matrix("probed", thetas, model.space().dimension());
    outputs.matrix("h", h, count);
    outputs.matrix("exact", exact, count);
  }
}
