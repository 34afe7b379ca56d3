package kms.inference;

import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import kms.critical.Layout;
import kms.critical.MomentConstraints;
import kms.model.Moments;
import kms.model.derived.RescaledMoments;
import kms.model.derived.StudentizedMoments;
import kms.model.smoothing.SmoothedMoments;
import kms.search.BoundShape;
import kms.search.Constraints;
import kms.search.Objective;
import kms.search.Problem;
import kms.search.SearchAlgorithm;
import kms.search.Workers;
import kms.search.global.MinimaSearch;
import kms.search.local.Effort;
import kms.search.local.Programs;
import kms.search.local.RowHessians;
import kms.search.local.Secants;
import kms.search.local.StartPoint;
import kms.search.steps.StepSearch;
import kms.space.Polytope;

/** A moment model with its data: the studentised moments, what kind each is, and Θ. */
public final class Model extends MomentConstraints {
  /** Only a rough best fit is wanted before the search proper, so a short search is enough. */
  private static final double BRIEF_EFFORT = 0.25;

  /**
   * No test accepts a point whose largest row is above this, so a better fit must be looked for.
   */
  public static final double IMPLAUSIBLE = 6;

  /** At a usual end, the largest row is this far above its least. */
  public static final double USUAL_LEVEL = 2;

  private final Optional<double[]> typical;
  private MinimaSearch briefSearch;

  private boolean explored;

  /** Assembles a model, to be worked on by the given threads. */
  public Model(Moments moments, Layout layout, Polytope space, Workers workers) {
    super(moments, layout, space, workers);
    typical = Optional.empty();
  }

  private Model(Moments moments, Model like, Optional<double[]> typical, double[][][] hessians) {
    super(moments, like.layout(), like.space(), like.workers(), hessians);
    this.typical = typical;
    briefSearch = like.briefSearch;
    explored = like.explored;
  }

  /** Returns the model of other moments with the same means and σ, where they are defined. */
  public Model with(UnaryOperator<Moments> change) {
    return new Model(changed(change), this, typical, hessians);
  }

  /** Returns the model whose draws each have their own σ, given a point where the moments bind. */
  public Model studentized(double[] near) {
    return new Model(changed(StudentizedMoments::new), this, Optional.of(near), hessians);
  }

  /**
   * Returns the model with its rows' Hessians measured at a good fit, if it is worth having them.
   */
  public Model withCurvature() {
    return hessians.length == 0 || hasSteps()
        ? this
        : new Model(
            moments(),
            this,
            typical,
            RowHessians.at(roughFit(Double.POSITIVE_INFINITY).theta(), this, space(), workers()));
  }

  private Moments changed(UnaryOperator<Moments> change) {
    return moments() instanceof SmoothedMoments smoothed
        ? smoothed.around(change)
        : change.apply(moments());
  }

  /**
   * Returns a point whose draws stand for those of the confidence set. Any will do for the paper's
   * draws, which are about normal everywhere.
   */
  public double[] typicalOr(double[] any) {
    return typical.orElse(any);
  }

  /**
   * Returns a point that fits well, by a search that depends on neither the targets nor the seed.
   *
   * @param height a largest row below this is good enough
   */
  public synchronized StartPoint roughFit(double height) {
    if (briefSearch == null) {
      briefSearch = new MinimaSearch(fitting(), BRIEF_EFFORT, Workers.stream(0), workers());
      briefSearch.descendFrom(List.of());
    }
    if (!explored
        && briefSearch.minima().stream().noneMatch(minimum -> minimum.height() < height)) {
      briefSearch.explore();
      explored = true;
    }
    return briefSearch.minima().stream().findFirst().orElse(new StartPoint(space().middle(), 0));
  }

  /** Returns a point that a test might accept, or else the best that was found. */
  public double[] bestFit() {
    return moments() instanceof SmoothedMoments smoothed
        ? smoothed.steps().fits().stream().findFirst().orElse(space().middle())
        : roughFit(IMPLAUSIBLE).theta();
  }

  /** Returns about where the rows reach a height above a good fit's, in some directions. */
  public List<double[]> reaches(StartPoint fit, List<Objective> ways, double rise, Effort effort) {
    double level = Math.max(0, fit.height()) + rise;
    return workers()
        .map(
            ways.size(),
            i ->
                Programs.reach(Secants.rough(this, space()), ways.get(i), level)
                    .solve(space(), fit.theta(), effort)
                    .orElse(fit.theta()));
  }

  @Override
  public Optional<Constraints> weightedAs(double[] theta) {
    if (moments().hasFixedSd() || hasSteps()) {
      return Optional.empty();
    }
    Moments fixed = RescaledMoments.withSd(moments(), at(theta).reading().sd(), space());
    return Optional.of(new MomentConstraints(fixed, layout(), space(), workers()));
  }

  @Override
  public SearchAlgorithm adapt(SearchAlgorithm smooth) {
    return moments() instanceof SmoothedMoments smoothed
        ? new StepSearch(
            smoothed.steps().fits(), smoothed.steps().coarseness(), !smoothed.isSeparable())
        : smooth;
  }

  /** Returns the problem of finding the points of Θ that fit best. */
  Problem fitting() {
    return Problem.ofRows(space(), this, new BoundShape(0, Double.POSITIVE_INFINITY));
  }

  /**
   * Where the moments were not numbers.
   *
   * @param example one such θ; empty when there was none
   */
  public record Gaps(long undefined, long visited, double[] example) {}

  /** Returns how often the moments have been undefined so far. */
  public Gaps gaps() {
    return new Gaps(undefined.sum(), undefined.sum() + defined.sum(), undefinedAt.get());
  }
}
