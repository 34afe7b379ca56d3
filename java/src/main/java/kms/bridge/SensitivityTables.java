package kms.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import kms.critical.Calibration;
import kms.critical.MomentPoint;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Model;
import kms.inference.Projection;
import kms.inference.sensitivity.AutomaticRho;
import kms.inference.sensitivity.EndSensitivity;
import kms.search.Evaluation;
import kms.search.Objective;

/** Writes what holds each end, in a row for each end that has a point. */
record SensitivityTables(Model model, List<End> ends, List<Objective> targets, Outputs outputs) {
  /** Units within this factor of those that ρ presumes suit it, as the paper's designs' do. */
  private static final double NEAR_RHO = 4;

  private record Linearized(
      int index, double[] exact, double[] slopeSizes, EndSensitivity sensitivity) {}

  /** Writes the tables; with a calibration whose ρ is the default, also the effect of that. */
  void write(Optional<Calibration> defaulted, IntPredicate freesNuisance) {
    double kappa = defaulted.map(Calibration::kappa).orElse(0.0);
    int[] present =
        IntStream.range(0, ends.size()).filter(i -> ends.get(i).point().isPresent()).toArray();
    List<Linearized> all = model.workers().map(present.length, i -> linearize(present[i], kappa));
    int count = model.layout().moments();
    outputs.matrix("exact", all.stream().map(Linearized::exact).toList(), count);
    outputs.matrix(
        "priced", all.stream().map(at -> at.sensitivity().pricedMoments()).toList(), count);
    outputs.vector("mc_error", all.stream().mapToDouble(this::monteCarloError).toArray());
    List<Linearized> found =
        all.stream().filter(at -> !Double.isNaN(ends.get(at.index()).value())).toList();
    List<double[]> feasible = Ends.accepted(ends);
    List<double[]> holders = new ArrayList<>();
    for (Linearized at : found) {
      if (freesNuisance.test(ends.get(at.index()).target())) {
        continue;
      }
      at.sensitivity()
          .holder(feasible)
          .ifPresent(
              holder ->
                  holders.add(
                      new double[] {
                        at.index() + 1,
                        holder.face() + 1,
                        holder.easing(),
                        holder.gain() / width(ends.get(at.index()).target())
                      }));
    }
    outputs.matrix("holders", holders, 4);
    defaulted
        .filter(choices -> !found.isEmpty() && model.space().dimension() > 1)
        .ifPresent(choices -> rhoEffect(found, choices));
  }

  private Linearized linearize(int index, double kappa) {
    End end = ends.get(index);
    Objective target = targets.get(end.target());
    MomentPoint point = model.at(end.point().orElseThrow().theta());
    double[] exact =
        IntStream.range(0, model.layout().moments())
            .mapToDouble(j -> point.reading().isExact(j) ? 1 : 0)
            .toArray();
    return new Linearized(
        index,
        exact,
        AutomaticRho.slopeSizes(point, model.layout(), kappa),
        new EndSensitivity(
            model, end.objective(target), point, Math.max(0, end.point().orElseThrow().height())));
  }

  private double monteCarloError(Linearized at) {
    End end = ends.get(at.index());
    if (Double.isNaN(end.value())) {
      return Double.NaN;
    }
    return end.status() == End.Status.BOUNDARY
        ? 0
        : at.sensitivity().price() * end.point().orElseThrow().level().noise();
  }

  /**
   * Returns the range of a target over the feasible points seen, which a one-sided search has too.
   */
  double width(int target) {
    DoubleSummaryStatistics values =
        ends.stream()
            .filter(end -> end.target() == target)
            .flatMapToDouble(
                end ->
                    end.history().stream().filter(Evaluation::feasible).mapToDouble(end::valueOf))
            .summaryStatistics();
    return values.getMax() - values.getMin();
  }

  /** Writes the share by which each interval is longer than with the automatic ρ. */
  private void rhoEffect(List<Linearized> found, Calibration used) {
    double[] rho = AutomaticRho.from(found.stream().map(Linearized::slopeSizes).toList(), model);
    if (IntStream.range(0, rho.length)
        .allMatch(
            k -> rho[k] == 0 || Math.abs(Math.log(rho[k] / used.rho()[k])) < Math.log(NEAR_RHO))) {
      return;
    }
    Projection other =
        new Projection(
            model,
            new Calibration(
                used.level(), used.side(), used.selection(), used.kappa(), rho, used.boundary()));
    List<Double> moves =
        model
            .workers()
            .map(
                found.size(),
                i -> {
                  End end = ends.get(found.get(i).index());
                  Evaluation point = end.point().orElseThrow();
                  double fall =
                      point.level().value()
                          - other.criticalValues(targets.get(end.target()), point.theta())[0];
                  return end.status() == End.Status.BOUNDARY
                      ? 0
                      : fall * found.get(i).sensitivity().price();
                });
    double[] excess = new double[targets.size()];
    IntStream.range(0, moves.size())
        .forEach(i -> excess[ends.get(found.get(i).index()).target()] += moves.get(i));
    // To first order the other interval could vanish, which it never does.
    Arrays.setAll(excess, t -> excess[t] / Math.max(width(t) - excess[t], width(t) / 10));
    outputs.vector("rho_effect", excess);
  }
}
