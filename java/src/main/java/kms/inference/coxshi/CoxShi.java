package kms.inference.coxshi;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.inference.End;
import kms.inference.Inquiry;
import kms.inference.Method;
import kms.inference.Strategy;
import kms.inference.Verdict;
import kms.inference.linear.Confinement;
import kms.inference.linear.LinearInference;
import kms.inference.pointwise.PointwiseMethod;
import kms.search.Objective;
import kms.search.Workers;

/**
 * Inference by the refined conditional chi-squared test. It tests a linear quantity of a linear
 * model itself, and otherwise projects the confidence set of the whole vector.
 */
public final class CoxShi implements Method {
  private final LinearInference linear;
  private final WholeVector projection;

  /** The targets whose last ends came from the projection. */
  private List<Integer> projected = List.of();

  /** Prepares for a model at a confidence level. */
  public CoxShi(Inquiry inquiry, Confinement confined, CovarianceBasis basis) {
    ChiSquaredLimits limits = new ChiSquaredLimits(inquiry.level(), basis);
    Workers workers = inquiry.model().workers();
    linear = new LinearInference(inquiry, confined, h -> new ChiSquaredTest(h, limits, workers));
    projection = new WholeVector(inquiry, limits);
  }

  /** Returns the test of each θ. */
  public PointwiseMethod wholeVector() {
    return projection;
  }

  @Override
  public List<End> ends(List<Objective> targets, Strategy strategy) {
    List<Optional<List<End>>> direct = linear.ends(targets);
    projected =
        IntStream.range(0, targets.size()).filter(i -> direct.get(i).isEmpty()).boxed().toList();
    List<End> ends = new ArrayList<>();
    direct.forEach(found -> found.ifPresent(ends::addAll));
    if (!projected.isEmpty()) {
      for (End end : projection.ends(projected.stream().map(targets::get).toList(), strategy)) {
        ends.add(end.renumbered(projected.get(end.target())));
      }
    }
    ends.sort(Comparator.comparingInt(End::target));
    return ends;
  }

  @Override
  public double[] criticalValues(Objective target, double[][] thetas, Strategy strategy) {
    return linear
        .criticalValues(target, thetas)
        .orElseGet(() -> projection.criticalValues(target, thetas, strategy));
  }

  @Override
  public Verdict test(double[] theta, Strategy strategy) {
    return projection.test(theta, strategy);
  }

  @Override
  public Verdict test(Objective target, double value, Strategy strategy) {
    return linear.test(target, value).orElseGet(() -> projection.test(target, value, strategy));
  }

  @Override
  public Joint joint(double[][] directions, Strategy strategy) {
    return linear
        .jointly(directions)
        .map(test -> new Joint(targets -> ends(targets, strategy), test))
        .orElseGet(() -> projection.joint(directions, strategy));
  }

  @Override
  public boolean freesNuisance(int target) {
    return !projected.contains(target);
  }

  @Override
  public List<String> notes() {
    return Stream.concat(linear.notes().stream(), projection.notes().stream()).distinct().toList();
  }
}
