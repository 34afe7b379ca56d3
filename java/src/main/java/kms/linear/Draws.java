package kms.linear;

import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import kms.inference.diagnosis.Skewness;
import kms.lp.Vectors;
import kms.model.Dispersion;
import kms.model.Estimates;
import kms.model.derived.StudentMoments;
import kms.run.Studentizing;

/**
 * A linear model's estimates and draws, which are studentized when {@link Studentizing} would have
 * them so. No θ changes their skewness, so it needs no search.
 *
 * @param ownSd if so, each resample's own σ over the sample's, with a row for each moment
 * @param units the number of independent units from which their correlations are known
 * @param uncorrected skewness that matters, and that the sample gives no way to correct
 */
public record Draws(
    Estimates estimates, Optional<double[][]> ownSd, double units, Optional<Skewness> uncorrected) {
  /** Decides by the user's rule, what the sample is worth, and the moments' skewness. */
  public static Draws of(
      Estimates data,
      Dispersion noise,
      LinearModel.Statement stated,
      Studentizing.Rule rule,
      Studentizing.Units worth,
      SplittableRandom random) {
    Optional<Skewness> skewed =
        Optional.of(rule)
            .filter(given -> given != Studentizing.Rule.NEVER)
            .map(given -> skewness(data, noise, stated))
            .filter(Skewness::matters);
    boolean wanted = skewed.isPresent() || rule.insists(worth.effective(), worth.blocks());
    if (wanted && worth.ownSd() && noise.influence().isPresent()) {
      double[][] own =
          noise
              .influence()
              .get()
              .resampledSd(Vectors.where(data.sd().length, j -> data.sd()[j] > 0));
      // Such data say little about their correlations, so the test leaves those out.
      return new Draws(data, Optional.of(own), 1, Optional.empty());
    }
    if (rule == Studentizing.Rule.AUTO && rule.insists(worth.effective(), false)) {
      double[] normal =
          StudentMoments.normalSd(data.errors()[0].length, worth.effective() - 1, random);
      return new Draws(data, Optional.of(Vectors.matrix(data.sd().length, j -> normal)), 1, skewed);
    }
    return new Draws(data, Optional.empty(), worth.basis().effective(), skewed);
  }

  /** An equality binds both ways, so either sign of its skewness does harm. */
  private static Skewness skewness(Estimates data, Dispersion noise, LinearModel.Statement stated) {
    double[] harmful =
        Vectors.of(
            data.sd().length,
            j -> {
              double own = data.sd()[j] == 0 || stated.dropped().get(j) ? 0 : skewness(noise, j);
              return stated.equalities().get(j) ? -Math.abs(own) : own;
            });
    int worst = Vectors.ranked(IntStream.range(0, harmful.length), j -> harmful[j]).get(0);
    return new Skewness(Skewness.sizeWith(harmful), worst, new double[0]);
  }

  private static double skewness(Dispersion noise, int j) {
    return noise
        .skewness()
        .map(all -> all[j])
        .or(() -> noise.influence().map(influence -> influence.shape(j).skewness()))
        .filter(Double::isFinite)
        .orElse(0.0);
  }
}
