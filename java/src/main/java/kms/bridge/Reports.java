package kms.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import kms.critical.MomentPoint;
import kms.inference.End;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.Verdict;
import kms.inference.region.JointRegion;
import kms.lp.Vectors;
import kms.model.smoothing.SmoothedMoments;
import kms.run.Budget;
import kms.run.Doubt;
import kms.run.EndEffects;
import kms.run.Intervals;
import kms.run.JointSet;
import kms.run.Prepared;
import kms.run.Run;
import kms.run.Targets;
import kms.run.Tested;
import kms.search.Evaluation;

/**
 * Writes a run's result for R, without the parameter and the moment that each target of the data
 * adds to the model's own.
 */
record Reports(Outputs outputs, Budget budget, int parameters, int moments) {
  /** Evaluations kept for plots, for each end, besides those that improved on the best. */
  private static final int HISTORY_KEPT = 150;

  /** One of an end's evaluations, which has that position among the ends and in its history. */
  private record Visit(int position, End end, int step, Evaluation point) {}

  /** Writes what every result has. */
  void prepared(Prepared prepared, List<Doubt> doubts, List<String> notes) {
    Model model = prepared.model();
    outputs.fact("studentized", prepared.draws().applied());
    outputs.fact("notes", notes);
    outputs.vector("drawn", prepared.plan().draws());
    outputs.vector("draws", model.moments().drawCount());
    outputs.vector("kappa", prepared.calibration().kappa());
    outputs.vector("rho", Arrays.copyOf(prepared.calibration().rho(), parameters));
    outputs.vector("box_lower", prepared.plan().space().lower());
    outputs.vector("box_upper", prepared.plan().space().upper());
    Model.Gaps gaps = model.gaps();
    outputs.vector("undefined", (double) gaps.undefined());
    outputs.vector("visited", (double) gaps.visited());
    outputs.vector("undefined_at", Arrays.copyOf(gaps.example(), parameters));
    Outputs.Table<Doubt> table =
        outputs
            .table("doubts", doubts)
            .words("kind", Doubt::kind)
            .numbers("end", doubt -> doubt.end() + 1);
    for (String name : List.of("value", "share", "easing", "size", "moment", "other")) {
      table.numbers(name, doubt -> doubt.evidence().getOrDefault(name, Double.NaN));
    }
  }

  /** Writes a run's doubts and remedies, and then whatever else there is time to compute. */
  private void run(Run<?> run, List<String> notes, Runnable rest) {
    prepared(run.solution().prepared(), run.doubts(), notes);
    outputs.fact("remedies", run.applied().stream().map(Outputs::word).distinct().toList());
    outputs.fact("converged", run.solution().isFinished());
    outputs.fact("checked", run.checked() && budget.whileTimeLasts(rest));
  }

  void intervals(Run<Intervals> run) {
    Intervals found = run.solution();
    Model model = found.prepared().model();
    List<End> ends = found.reported(run.doubts());
    targets(found.targets());
    ends(ends);
    double[] unknown = Vectors.of(moments, j -> Double.NaN);
    outputs
        .table("ends", ends)
        .rows(
            "h",
            end -> end.point().map(at -> model.layout().collapse(at.rows())).orElse(unknown),
            moments);
    outputs.vector("edges", found.edges());
    outputs.vector("misfit", found.set().misfit());
    outputs.vector("set", found.setValues(run.doubts()));
    run(
        run,
        found.method().map(Method::notes).orElse(List.of()),
        () -> {
          steps(model);
          outputs
              .table("effects", found.effects().get().all())
              .numbers("mc_error", EndEffects.Effect::error)
              .numbers(
                  "face", effect -> effect.holder().map(at -> at.face() + 1.0).orElse(Double.NaN))
              .rows("exact", EndEffects.Effect::exact, moments)
              .rows("priced", EndEffects.Effect::priced, moments);
          outputs.vector("uncalibrated", found.uncalibrated());
        });
  }

  /** Writes each end with its point, and its near miss and some of its history in other tables. */
  void ends(List<End> ends) {
    outputs
        .table("ends", ends)
        .words("status", End::status)
        .numbers("value", End::value)
        .numbers("evaluations", End::evaluations);
    List<Visit> points = new ArrayList<>();
    List<Visit> misses = new ArrayList<>();
    List<Visit> history = new ArrayList<>();
    for (int i = 0; i < ends.size(); i++) {
      End end = ends.get(i);
      List<Evaluation> all = end.history();
      int position = i;
      end.point().ifPresent(at -> points.add(new Visit(position, end, all.indexOf(at), at)));
      end.nearMiss().ifPresent(at -> misses.add(new Visit(position, end, all.indexOf(at), at)));
      int stride = 1 + all.size() / HISTORY_KEPT;
      double best = Double.NEGATIVE_INFINITY;
      for (int step = 0; step < all.size(); step++) {
        Evaluation at = all.get(step);
        boolean record = at.feasible() && at.objective() > best;
        best = record ? at.objective() : best;
        if (record || step % stride == 0 || step == all.size() - 1) {
          history.add(new Visit(i, end, step, at));
        }
      }
    }
    visits("points", points);
    visits("near_misses", misses);
    visits("history", history);
  }

  private void visits(String name, List<Visit> visits) {
    outputs
        .table(name, visits)
        .numbers("end", visit -> visit.position() + 1)
        .numbers("evaluation", visit -> visit.step() + 1)
        .numbers("value", visit -> visit.end().valueOf(visit.point()))
        .numbers("critical_value", visit -> visit.point().level().value())
        .numbers("noise", visit -> visit.point().level().noise())
        .numbers("max_violation", visit -> visit.point().violation())
        .numbers("feasible", visit -> visit.point().feasible() ? 1 : 0)
        .rows("theta", visit -> visit.point().theta(), parameters);
  }

  void test(Run<Tested> run) {
    Verdict verdict = run.solution().verdict();
    Model model = run.solution().prepared().model();
    targets(run.solution().targets());
    outputs.vector("statistic", verdict.statistic());
    outputs.vector("critical_value", verdict.criticalValue());
    outputs.vector("p_value", verdict.pValue());
    outputs.vector("df", verdict.degreesOfFreedom());
    outputs.vector("theta", Arrays.copyOf(verdict.theta(), parameters));
    outputs.fact("reject", verdict.reject());
    // A test of a linear model may rest on a point outside the space.
    run(
        run,
        run.solution().notes(),
        () -> probe(model, List.of(model.space().nearest(verdict.theta()))));
  }

  void region(Run<JointSet<JointRegion.Result>> run) {
    JointRegion.Result region = run.solution().view();
    outline("outline", region.outline());
    outline("set", region.estimatedSet());
    outputs.vector("misfit", region.misfit());
    jointSet(run);
  }

  void points(Run<JointSet<List<double[]>>> run) {
    outputs.matrix("points", run.solution().view(), parameters);
    jointSet(run);
  }

  private void jointSet(Run<? extends JointSet<?>> run) {
    JointSet<?> set = run.solution();
    outputs.fact("boundary", set.meetsLimit());
    run(run, set.notes(), () -> probe(set.prepared().model(), set.starts()));
  }

  private void outline(String name, List<JointRegion.Ring> rings) {
    record Corner(int piece, boolean hole, double[] pair, double[] theta) {}

    List<Corner> corners = new ArrayList<>();
    for (int piece = 1; piece <= rings.size(); piece++) {
      JointRegion.Ring ring = rings.get(piece - 1);
      for (int i = 0; i < ring.pairs().size(); i++) {
        corners.add(new Corner(piece, ring.hole(), ring.pairs().get(i), ring.thetas().get(i)));
      }
    }
    outputs
        .table(name, corners)
        .numbers("piece", Corner::piece)
        .numbers("hole", corner -> corner.hole() ? 1 : 0)
        .rows("pair", Corner::pair, 2)
        .rows("theta", Corner::theta, parameters);
  }

  /** Writes the moments at the points that decide a result, where R looks for reasons for doubt. */
  private void probe(Model model, List<double[]> thetas) {
    outputs
        .table("probed", thetas.stream().map(model::at).toList())
        .rows("theta", MomentPoint::theta, parameters)
        .rows("h", at -> model.layout().collapse(at.rows()), moments)
        .rows("exact", at -> Vectors.of(moments, j -> at.reading().isExact(j) ? 1 : 0), moments);
  }

  private void targets(Targets targets) {
    outputs.vector("step_targets", targets.withSteps());
    outputs.fact("meets_edge", targets.meetsEdge());
  }

  /**
   * Writes the bandwidths, and the positions from 1 of the moments with steps; nothing if smooth.
   */
  void steps(Model model) {
    if (model.moments() instanceof SmoothedMoments smoothed) {
      outputs.vector("bandwidth", Arrays.copyOf(smoothed.bandwidths(), parameters));
      outputs.fact("own_slopes", smoothed.hasOwnSlopes());
      outputs.vector(
          "stepped", smoothed.steps().stepped().stream().mapToDouble(j -> j + 1).toArray());
    }
  }
}
