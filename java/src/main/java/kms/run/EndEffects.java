package kms.run;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import kms.critical.MomentPoint;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Model;
import kms.inference.sensitivity.EndSensitivity;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.Objective;

/** What holds each of some ends where it is: docs/method.md, What holds an end. */
public final class EndEffects {
  /** A face is named when easing it would move an end by this share of the interval's width. */
  private static final double NOTABLE = 0.01;

  /**
   * The linearised problem at one end.
   *
   * @param exact for each moment, 1 if it has no sampling error there
   * @param priced for each moment, 1 if it holds the end back
   * @param error the end's standard deviation over seeds; NaN where that is unknown
   * @param holder the face that holds it most, numbered as in the {@link StatedSpace}; its gain is
   *     a share of the interval's width
   */
  public record Effect(
      double[] exact, double[] priced, double error, Optional<EndSensitivity.Holder> holder) {}

  private final List<Effect> effects;

  EndEffects(Prepared prepared, List<End> ends, Targets targets, IntPredicate freesNuisance) {
    Model model = prepared.model();
    List<double[]> feasible = Ends.accepted(ends);
    int count = model.layout().moments();
    effects =
        model
            .workers()
            .map(
                ends.size(),
                i -> {
                  End end = ends.get(i);
                  if (end.point().isEmpty()) {
                    return new Effect(
                        new double[count], new double[count], Double.NaN, Optional.empty());
                  }
                  Evaluation at = end.point().orElseThrow();
                  MomentPoint point = model.at(at.theta());
                  Objective objective = end.objective(targets.objectives().get(end.target()));
                  EndSensitivity linear =
                      new EndSensitivity(model, objective, point, Math.max(0, at.height()));
                  boolean known = at.feasible() && !targets.hasSteps(end.target());
                  double error =
                      end.status() == End.Status.BOUNDARY ? 0 : linear.price() * at.level().noise();
                  Optional<EndSensitivity.Holder> holder =
                      end.status() == End.Status.CONVERGED && !freesNuisance.test(end.target())
                          ? holder(
                              prepared, linear, feasible, Ends.acceptedRange(ends, end.target()))
                          : Optional.empty();
                  return new Effect(
                      Vectors.of(count, j -> point.reading().isExact(j) ? 1 : 0),
                      linear.pricedMoments(),
                      known ? error : Double.NaN,
                      holder);
                });
  }

  /** A bound that only limits the search comes before an assumption, since it is a doubt. */
  private static Optional<EndSensitivity.Holder> holder(
      Prepared prepared, EndSensitivity linear, List<double[]> feasible, double width) {
    StatedSpace stated = prepared.setup().space();
    int own = stated.dimension();
    int all = prepared.model().space().dimension();
    return linear.holders(feasible).stream()
        .filter(holder -> holder.face() >= 2 * all || holder.face() % all < own)
        .map(
            holder ->
                new EndSensitivity.Holder(
                    holder.face() - (all - own) * Math.min(2, holder.face() / all),
                    holder.easing(),
                    holder.gain() / width))
        .filter(holder -> holder.gain() > NOTABLE && !stated.open().get(holder.face()))
        .max(
            Comparator.comparing((EndSensitivity.Holder holder) -> !stated.isAssumed(holder.face()))
                .thenComparingDouble(EndSensitivity.Holder::gain));
  }

  /** Returns an effect for each end. */
  public List<Effect> all() {
    return effects;
  }
}
