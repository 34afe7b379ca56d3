package kms.run;

import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import kms.inference.Model;
import kms.inference.coxshi.CovarianceBasis;
import kms.inference.diagnosis.Skewness;
import kms.model.derived.StudentMoments;
import kms.sample.DrawSkewness;
import kms.sample.SamplingUnits;
import kms.search.Workers;

/**
 * The one place that decides whether each draw is divided by its own σ: docs/method.md, Skewed
 * moments and few units.
 *
 * @param model with the draws that were decided on
 * @param doubt about skewness that is left
 */
public record Studentizing(Model model, boolean applied, Optional<Doubt> doubt) {
  /** With fewer units than this, the noise of σ alone takes a test at 5% past 5.5%. */
  private static final double FEW_UNITS = 50;

  /**
   * An estimator is called once for each unit to find that unit's influence, on at most so many.
   */
  private static final int MOST_JACKKNIFED = 20_000;

  /** A method that draws nothing is doubted when skewness would double its rejections. */
  private static final double DOUBTFUL_SIZE = 0.1;

  private static final int SCALE_STREAM = -5;

  /** What the user asked for. */
  public enum Rule {
    AUTO,
    IF_SKEWED,
    ALWAYS,
    NEVER;

    /** Returns whether it studentizes whatever the skewness. A σ from blocks is always noisy. */
    public boolean insists(double effective, boolean blocks) {
      return this == ALWAYS || (this != NEVER && blocks) || (this == AUTO && effective < FEW_UNITS);
    }
  }

  /**
   * What a sample is worth.
   *
   * @param effective the number of equal, independent units that would be as precise
   * @param ownSd whether each resample's own σ can be had
   */
  public record Units(double effective, boolean blocks, boolean ownSd, CovarianceBasis basis) {}

  /** Returns whether an estimator must be called without each unit, to give its draws their σ. */
  public static boolean needsJackknife(
      Rule rule, MethodKind method, SamplingUnits units, boolean blocks, DrawSkewness skewness) {
    return method.hasOwnSd()
        || rule.insists(units.effective(), blocks)
        || (rule != Rule.NEVER && Skewness.mayMatter(skewness));
  }

  /** Returns whether a jackknife of so many units is affordable. */
  public static boolean canJackknife(SamplingUnits units) {
    return units.count() <= MOST_JACKKNIFED;
  }

  static Studentizing of(Model model, Setup setup, Units units) {
    Choices choices = setup.choices();
    MethodKind method = choices.method();
    if (choices.studentize() == Rule.NEVER || (method.hasOwnSd() && units.ownSd())) {
      return new Studentizing(model, false, Optional.empty());
    }
    // The test of one point needs no search, so it must not pay for one here.
    Skewness skewness =
        choices.onePoint() ? Skewness.at(model, setup.points()) : Skewness.of(model);
    boolean possible = method.takesStudentizedDraws();
    boolean insisted = choices.studentize().insists(units.effective(), units.blocks());
    if (possible && units.ownSd() && (insisted || skewness.matters())) {
      return new Studentizing(model.studentized(skewness.theta()), true, Optional.empty());
    }
    boolean doubted =
        skewness.matters() && (possible || method.hasOwnSd() || skewness.size() >= DOUBTFUL_SIZE);
    Map<String, Double> evidence =
        Map.of("size", skewness.size(), "moment", skewness.worst() + 1.0);
    Optional<Doubt> doubt =
        Optional.of(Doubt.of(Doubt.Kind.SKEWED, Doubt.WHOLE, evidence)).filter(any -> doubted);
    if (!possible || choices.studentize() != Rule.AUTO || units.effective() >= FEW_UNITS) {
      return new Studentizing(model, false, doubt);
    }
    long seed = setup.strategy(model.space()).settings().seed();
    SplittableRandom random = Workers.stream(seed, SCALE_STREAM);
    Model student =
        model.with(moments -> new StudentMoments(moments, units.effective() - 1, random));
    return new Studentizing(student.studentized(skewness.theta()), true, doubt);
  }
}
