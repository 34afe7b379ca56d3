package kms.inference.coxshi;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import kms.critical.MomentPoint;
import kms.inference.End;
import kms.inference.Inquiry;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.inference.Unsuitable;
import kms.inference.Verdict;
import kms.inference.coxshi.TestedPoint.Sampling;
import kms.inference.linear.LinearHypothesis;
import kms.inference.linear.Standardised;
import kms.inference.pointwise.PointTest;
import kms.inference.pointwise.PointwiseMethod;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.BoundShape;
import kms.search.Constraints;
import kms.search.Evaluation;
import kms.search.Heuristic;
import kms.search.Objective;
import kms.search.Point;
import kms.search.SearchAlgorithm;

/**
 * The test of each θ, and the projection of those that it accepts. The bound rises whenever one
 * more row becomes active, as it does under moment selection, so the search's moves across such
 * jumps find the ends that lie where a row is only just active.
 */
final class WholeVector implements PointwiseMethod, PointTest, Constraints {

  private final Model model;
  private final ChiSquaredLimits limits;
  private final Inquiry inquiry;
  private final int count;
  private final Set<String> notes = new ConcurrentSkipListSet<>();
  private Sampling shared;

  WholeVector(Inquiry inquiry, ChiSquaredLimits limits) {
    this.inquiry = inquiry;
    this.limits = limits;
    model = inquiry.model();
    count = model.layout().rows();
  }

  @Override
  public Point at(double[] theta) {
    Optional<TestedPoint> point = tested(theta);
    double[] unknown = Vectors.of(2 * count + 2, j -> Double.NaN);
    Supplier<double[][]> slopes =
        () -> Vectors.matrix(unknown.length, j -> Vectors.times(Double.NaN, theta));
    return point.isPresent() ? point.get() : Point.of(theta, unknown, j -> false, slopes);
  }

  @Override
  public int slopeCalls() {
    return model.slopeCalls();
  }

  @Override
  public double callCost() {
    return model.callCost();
  }

  @Override
  public SearchAlgorithm adapt(SearchAlgorithm smooth) {
    return model.hasSteps() || !Heuristic.ACTIVE_SETS.isUsed()
        ? model.adapt(smooth)
        : ActiveSetSearch.after(smooth, model);
  }

  @Override
  public Optional<Constraints> weightedAs(double[] theta) {
    return model.weightedAs(theta);
  }

  @Override
  public Inquiry inquiry() {
    return inquiry;
  }

  @Override
  public Constraints rows() {
    return this;
  }

  @Override
  public PointTest pointTest(List<Objective> targets, Strategy strategy) {
    return this;
  }

  @Override
  public Bound bound(double confidence) {
    ChiSquaredLimits at = limits.at(confidence);
    return new Bound() {
      @Override
      public Level at(Point point, BitSet held) {
        return ((TestedPoint) point).level(at, held);
      }

      @Override
      public double supposing(Point point, BitSet reached) {
        return ((TestedPoint) point).levelWith(at, reached);
      }
    };
  }

  @Override
  public BoundShape shape(double confidence) {
    int moments = (int) IntStream.range(0, count).filter(j -> model.layout().signOf(j) > 0).count();
    double ceiling = limits.at(confidence).critical(moments, 0);
    return new BoundShape(0, Math.sqrt(ceiling));
  }

  @Override
  public double pValue(Point point) {
    return ((TestedPoint) point).pValue();
  }

  private Optional<TestedPoint> tested(double[] theta) {
    MomentPoint point = model.at(theta);
    if (!point.isDefined()) {
      return Optional.empty();
    }
    Sampling sampling = model.moments().isSeparable() ? shared(point) : sampling(point);
    return Optional.of(new TestedPoint(model, point, sampling));
  }

  private synchronized Sampling shared(MomentPoint point) {
    if (shared == null) {
      shared = sampling(point);
    }
    return shared;
  }

  private Sampling sampling(MomentPoint point) {
    double[][] covariance = point.reading().covariance();
    Standardised noise = Standardised.of(covariance, model.layout(), model.workers());
    LinearHypothesis hypothesis = new LinearHypothesis(noise.root(), List.of());
    return new Sampling(covariance, noise, new ChiSquaredTest(hypothesis, limits, model.workers()));
  }

  /** Tests θ, and takes note of the caveats there; nothing where the model is undefined. */
  private Optional<Verdict> verdict(double[] theta) {
    return tested(theta).map(point -> point.verdict(notes));
  }

  @Override
  public Verdict test(double[] theta, Strategy strategy) {
    return verdict(theta).orElseThrow(() -> new Unsuitable("undefined"));
  }

  @Override
  public Verdict test(Objective target, double value, Strategy strategy) {
    Verdict found = PointwiseMethod.super.test(target, value, strategy);
    return test(found.theta(), strategy).after(found.converged());
  }

  @Override
  public double[] criticalValues(Objective target, double[][] thetas, Strategy strategy) {
    return Vectors.of(
        thetas.length, i -> verdict(thetas[i]).map(Verdict::criticalValue).orElse(Double.NaN));
  }

  @Override
  public List<String> notes() {
    return List.copyOf(notes);
  }

  @Override
  public List<End> project(List<Objective> targets, PointTest test, Strategy strategy) {
    return PointwiseMethod.super.project(targets, test, strategy).stream()
        .map(this::restated)
        .toList();
  }

  /** Restates an end from the search's rows and √T to the moments and T. */
  private End restated(End end) {
    if (end.status() != End.Status.LIMIT) {
      end.point().ifPresent(point -> verdict(point.theta()));
    }
    List<Evaluation> history = end.history().stream().map(this::restated).toList();
    return new End(
        end.target(),
        end.upper(),
        end.status(),
        end.point().map(this::restated),
        Optional.empty(),
        history,
        end.evaluations());
  }

  private Evaluation restated(Evaluation at) {
    double critical = Math.pow(at.level().value(), 2);
    double excess = Math.pow(Math.max(0, at.level().value() + at.violation()), 2) - critical;
    return new Evaluation(
        at.theta(),
        at.objective(),
        Arrays.copyOf(at.rows(), count),
        Bound.Level.of(critical, at.theta().length),
        Double.isFinite(at.violation()) ? excess : at.violation(),
        at.feasible());
  }
}
