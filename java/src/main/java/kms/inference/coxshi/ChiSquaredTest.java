package kms.inference.coxshi;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import kms.inference.Unsuitable;
import kms.inference.Verdict;
import kms.inference.coxshi.QuasiLikelihood.Fit;
import kms.inference.coxshi.SlackRefinement.Distance;
import kms.inference.linear.LinearHypothesis;
import kms.inference.linear.LinearTest;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.tasks.Lazy;
import kms.tasks.Tasks;

/**
 * The refined conditional chi-squared test of one hypothesis. Many threads may ask for its parts.
 */
final class ChiSquaredTest implements LinearTest {
  /** The degrees of freedom are taken not to rise by more than this and fall back, in one step. */
  private static final int SWING = 2;

  /**
   * The test's parts at one y.
   *
   * @param fit absent when y breaks a restriction that has no sampling error
   */
  record Parts(Optional<Fit> fit, BitSet active, int df, Distance distance) {
    double statistic() {
      return fit.map(Fit::statistic).orElse(Double.POSITIVE_INFINITY);
    }
  }

  private static final Distance UNREFINED = new Distance(0, 0, -1);

  private final LinearHypothesis hypothesis;
  private final ChiSquaredLimits limits;

  private final QuasiLikelihood likelihood;
  private final Set<String> notes = new ConcurrentSkipListSet<>();

  /** Eliminating δ can take a second, so it waits until it is needed. */
  private final Supplier<Optional<SlackRefinement>> refinement;

  private final Supplier<Integer> mostDf;

  ChiSquaredTest(LinearHypothesis hypothesis, ChiSquaredLimits limits, Tasks tasks) {
    if (limits.isSaturated(hypothesis.root()[0].length)) {
      throw new Unsuitable("rank");
    }
    this.hypothesis = hypothesis;
    this.limits = limits;
    refinement = Lazy.of(() -> SlackRefinement.of(hypothesis, tasks));
    BitSet all = Vectors.where(hypothesis.rows(), j -> true);
    mostDf = Lazy.of(() -> ActiveRows.degreesOfFreedom(hypothesis, all));
    likelihood = new QuasiLikelihood(hypothesis.root(), hypothesis.nuisance());
  }

  Parts parts(double[] y) {
    Optional<Fit> fit = likelihood.fit(y);
    if (fit.isEmpty()) {
      return new Parts(fit, new BitSet(), 0, UNREFINED);
    }
    double[] slack = fit.get().slack();
    BitSet active = ActiveRows.atEverySolution(hypothesis, slack);
    int df = ActiveRows.degreesOfFreedom(hypothesis, active);
    Distance distance =
        df == 1 ? refinement.get().map(r -> r.at(slack)).orElse(UNREFINED) : UNREFINED;
    return new Parts(fit, active, df, distance);
  }

  LinearHypothesis hypothesis() {
    return hypothesis;
  }

  QuasiLikelihood likelihood() {
    return likelihood;
  }

  @Override
  public Outcome at(double[] y) {
    Parts parts = parts(y);
    double[] regime =
        DoubleStream.concat(
                DoubleStream.of(parts.distance().angle()), parts.active().stream().asDoubleStream())
            .toArray();
    double critical = limits.critical(parts.df(), parts.distance().tau());
    return new Outcome(parts.statistic(), critical, limits.critical(parts.df() + SWING, 0), regime);
  }

  @Override
  public Verdict verdict(double[] y, double[] theta) {
    Parts parts = parts(y);
    double statistic = parts.statistic();
    double critical = limits.critical(parts.df(), parts.distance().tau());
    double p = ChiSquaredLimits.pValue(statistic, parts.df(), parts.distance().tau());
    if (parts.df() == 1 && refinement.get().isEmpty()) {
      notes.add("unrefined");
    }
    if (limits.overRejects(parts.df())) {
      notes.add("small_sample");
    }
    boolean reject = statistic > critical + Tolerance.SOLVED;
    return new Verdict(statistic, critical, p, reject, parts.df(), theta, true);
  }

  @Override
  public double ceiling() {
    return limits.critical(mostDf.get(), 0);
  }

  @Override
  public double[] bestNuisance(double[][] nuisance, double[] y) {
    return new QuasiLikelihood(hypothesis.root(), nuisance)
        .fit(y)
        .map(Fit::delta)
        .orElse(new double[nuisance[0].length]);
  }

  @Override
  public List<String> notes() {
    if (likelihood.isUnsettled()) {
      notes.add("unsettled");
    }
    return List.copyOf(notes);
  }
}
