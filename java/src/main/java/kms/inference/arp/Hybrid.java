package kms.inference.arp;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import kms.inference.End;
import kms.inference.Inquiry;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.inference.Unsuitable;
import kms.inference.Verdict;
import kms.inference.linear.Confinement;
import kms.inference.linear.LinearHypothesis;
import kms.inference.linear.LinearInference;
import kms.inference.linear.LinearTest;
import kms.search.Objective;
import kms.search.Workers;

/**
 * Inference on p · θ by the hybrid test. It refuses a model that is not f(data) plus a linear g.
 */
public record Hybrid(Inquiry inquiry, boolean confined) implements Method {
  /** Names the stream of the normal draws, which every quantity and every call shares. */
  private static final int STREAM = 13;

  @Override
  public List<End> ends(List<Objective> targets, Strategy strategy) {
    return linear(strategy).ends(targets).stream()
        .flatMap(ends -> verified(ends).stream())
        .toList();
  }

  @Override
  public double[] criticalValues(Objective target, double[][] thetas, Strategy strategy) {
    return verified(linear(strategy).criticalValues(target, thetas));
  }

  @Override
  public Verdict test(double[] theta, Strategy strategy) {
    return verified(linear(strategy).test(theta));
  }

  @Override
  public Verdict test(Objective target, double value, Strategy strategy) {
    return verified(linear(strategy).test(target, value));
  }

  @Override
  public Joint joint(double[][] directions, Strategy strategy) {
    return new Joint(
        targets -> ends(targets, strategy), verified(linear(strategy).jointly(directions)));
  }

  @Override
  public boolean freesNuisance(int target) {
    return !confined;
  }

  private LinearInference linear(Strategy strategy) {
    Model model = inquiry.model();
    if (!model.moments().isSeparable()) {
      throw new Unsuitable("moments");
    }
    long seed = strategy.settings().seed();
    // So that the first stage's tail holds as many draws as a tail of α does among B.
    int draws = (int) Math.round(model.moments().drawCount() / HybridTest.FIRST_STAGE);
    Function<LinearHypothesis, LinearTest> tests =
        h ->
            new HybridTest(
                h, inquiry.level(), draws, Workers.stream(seed, STREAM), model.workers());
    return new LinearInference(
        inquiry, confined ? Confinement.WHERE_IT_BINDS : Confinement.NONE, tests);
  }

  private static <T> T verified(Optional<T> answer) {
    return answer.orElseThrow(() -> new Unsuitable("curved"));
  }
}
