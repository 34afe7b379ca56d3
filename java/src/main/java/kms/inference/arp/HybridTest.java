package kms.inference.arp;

import java.util.SplittableRandom;
import kms.inference.Verdict;
import kms.inference.linear.LargestViolation;
import kms.inference.linear.LinearHypothesis;
import kms.inference.linear.LinearTest;
import kms.inference.pointwise.PointTest;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.tasks.Tasks;

/**
 * The hybrid test. Its first stage compares the largest violation with its quantile when every
 * moment binds; its second is conditional on the optimal vertex.
 */
final class HybridTest implements LinearTest {
  /** The share of α that the first stage spends. */
  static final double FIRST_STAGE = 0.1;

  private final LinearHypothesis hypothesis;
  private final double alpha;
  private final LargestViolation program;
  private final boolean unbounded;

  /** Null when the program is unbounded. */
  private final LeastFavourable firstStage;

  private final double ceiling;

  HybridTest(
      LinearHypothesis hypothesis, double level, int draws, SplittableRandom random, Tasks tasks) {
    this.hypothesis = hypothesis;
    alpha = 1 - level;
    program = new LargestViolation(hypothesis.nuisance(), hypothesis::isExact);
    unbounded = program.isUnbounded();
    firstStage = unbounded ? null : new LeastFavourable(hypothesis, draws, random, tasks);
    ceiling = leastFavourable(alpha);
  }

  /** Returns the first stage's critical value in a test of size α. */
  private double leastFavourable(double size) {
    return unbounded ? 0 : firstStage.upperQuantile(FIRST_STAGE * size);
  }

  private double statistic(double[] y) {
    double value = program.solve(y, unbounded ? 0 : Double.NEGATIVE_INFINITY).value();
    return unbounded && Double.isFinite(value) ? Double.NEGATIVE_INFINITY : value;
  }

  @Override
  public Outcome at(double[] y) {
    double statistic = statistic(y);
    Conditioning law = condition(y, statistic);
    return new Outcome(statistic, critical(law, alpha), ceiling, law.regime(ceiling));
  }

  private Conditioning condition(double[] y, double statistic) {
    if (!Double.isFinite(statistic)) {
      return new Conditioning(0, statistic, statistic, new double[0]);
    }
    double[] best = program.solve(y, Double.NEGATIVE_INFINITY).weights();
    return Conditioning.of(hypothesis, program, y, Vectors.dot(best, y), best);
  }

  /** This is never above the first stage's value, so it decides both stages. */
  private double critical(Conditioning law, double size) {
    double kappa = FIRST_STAGE * size;
    return law.critical((size - kappa) / (1 - kappa), leastFavourable(size));
  }

  @Override
  public Verdict verdict(double[] y, double[] theta) {
    double statistic = statistic(y);
    Conditioning law = condition(y, statistic);
    double critical = critical(law, alpha);
    boolean reject = statistic > critical + Tolerance.SOLVED;
    return Verdict.of(statistic, critical, pValue(statistic, law), reject, theta);
  }

  /** Returns the least α at which the test rejects; both stages grow stricter with α. */
  private double pValue(double statistic, Conditioning law) {
    return PointTest.leastRejecting(
        Tolerance.LAST_DIGITS, size -> statistic > critical(law, size) + Tolerance.SOLVED);
  }

  /** The share of draws beyond the first stage's value is binomial; c follows it. */
  @Override
  public double noise(double[] y) {
    if (unbounded) {
      return 0;
    }
    double kappa = FIRST_STAGE * alpha;
    double error = Math.min(kappa / 2, Math.sqrt(kappa / firstStage.draws()));
    Conditioning law = condition(y, statistic(y));
    double size = (alpha - kappa) / (1 - kappa);
    return (law.critical(size, firstStage.upperQuantile(kappa - error))
            - law.critical(size, firstStage.upperQuantile(kappa + error)))
        / 2;
  }

  @Override
  public double ceiling() {
    return ceiling;
  }

  @Override
  public double[] bestNuisance(double[][] nuisance, double[] y) {
    return new LargestViolation(nuisance, hypothesis::isExact).solve(y, 0).delta();
  }
}
