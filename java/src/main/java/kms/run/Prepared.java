package kms.run;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import kms.counterfactual.AcceptedSet;
import kms.critical.Calibration;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.inference.steps.StepSurvey;
import kms.model.Moments;
import kms.space.Polytope;

/** A plan's model, with its draws and tuning decided, and the method and search that go with it. */
public record Prepared(Setup setup, Plan plan, Studentizing draws, Calibration calibration) {
  /** Finds a box if the space has none, and prepares the first plan. */
  public static Prepared first(Setup setup) {
    Plan plan = Plan.first(BoxSearch.find(setup), setup.choices().draws());
    Studentizing draws = drawsOf(setup, plan);
    return new Prepared(setup, plan, draws, setup.choices().calibration(draws.model()));
  }

  /** Prepares a later plan, and keeps what it does not change. */
  Prepared next(Plan other) {
    boolean sameSlopes = other.steps() == plan.steps();
    boolean same =
        sameSlopes && other.draws() == plan.draws() && other.space().equals(plan.space());
    Studentizing next = same ? draws : drawsOf(setup, other);
    return new Prepared(
        setup, other, next, sameSlopes ? calibration : setup.choices().calibration(next.model()));
  }

  private static Studentizing drawsOf(Setup setup, Plan plan) {
    return Studentizing.of(
        smoothed(setup.model(plan), setup, plan), setup, setup.units(plan.draws()));
  }

  /** Returns a plan's model, with smoothed slopes if it has steps. */
  static Model smoothed(Model model, Setup setup, Plan plan) {
    if (setup.choices().onePoint()) {
      return model;
    }
    StepSurvey.Choices said = setup.steps(model.space());
    Optional<Boolean> smooth = plan.steps() ? Optional.of(false) : said.smooth();
    Moments moments =
        StepSurvey.prepare(
            model, new StepSurvey.Choices(smooth, said.bandwidths(), said.hasGradient()));
    return new Model(moments, model.layout(), model.space(), model.workers()).withCurvature();
  }

  /** Returns the model. */
  public Model model() {
    return draws.model();
  }

  /** Returns the user's choices. */
  public Choices choices() {
    return setup.choices();
  }

  /** Returns the search. */
  public Strategy strategy() {
    return plan.strategy(setup.strategy(model().space()));
  }

  /** Returns a new instance of the method, for this model or one derived from it. */
  public Method method(Model model) {
    return choices().method().of(model, calibration, setup.units(plan.draws()));
  }

  /** Returns the joint confidence set at a level. */
  AcceptedSet confidenceSet(double level) {
    return AcceptedSet.of(
        choices().method().wholeVector(model(), calibration.at(level), setup.units(plan.draws())),
        strategy());
  }

  /** Returns the open sides of the box that a point lies near. */
  BitSet sidesNear(double[] theta) {
    return setup.space().openSidesNear(plan.space(), theta);
  }

  /** Returns the box with some of its sides moved far out. */
  Polytope eased(BitSet sides) {
    return setup.space().eased(plan.space(), sides, StatedSpace.GROWTH);
  }

  /** Returns the doubts that need no solution. */
  public List<Doubt> doubts() {
    return draws.doubt().stream().toList();
  }
}
