package kms.run;

import java.util.Optional;
import java.util.OptionalDouble;
import kms.critical.Calibration;
import kms.critical.Selection;
import kms.inference.Model;
import kms.inference.sensitivity.AutomaticRho;
import kms.lp.Vectors;

/**
 * The user's statistical choices, and the defaults of those that were left open.
 *
 * @param kappa empty for the default
 * @param rho one for each parameter; none for a rule
 * @param draws how many are drawn at first
 * @param onePoint whether only one θ is tested, which needs no search, slopes or calibration
 * @param smoothTarget the user's word on whether the targets are smooth; empty to find out
 * @param targetEffort the effort for a target with steps, which a costly model does not lower
 */
public record Choices(
    MethodKind method,
    double level,
    Calibration.Side side,
    Selection selection,
    OptionalDouble kappa,
    double[] rho,
    AutomaticRho.Rule rhoRule,
    boolean boundary,
    Studentizing.Rule studentize,
    int draws,
    Precision precision,
    boolean onePoint,
    Optional<Boolean> smoothTarget,
    double targetEffort,
    boolean estimateSet) {

  /** Returns the choices for calibrated projection, whichever method was asked for. */
  Calibration calibration(Model model) {
    double n = model.moments().sampleSize();
    double usedKappa = kappa.orElseGet(() -> Calibration.defaultKappa(n, level));
    int d = model.space().dimension();
    double usual = Calibration.defaultRho(model.layout().moments(), d);
    boolean scaled =
        rho.length == 0
            && rhoRule != AutomaticRho.Rule.PAPER
            && method == MethodKind.KMS
            && !onePoint;
    // A lone parameter is the target itself, which leaves calibration nothing to move.
    double[] usedRho =
        scaled && (d > 1 || side != Calibration.Side.TWO_SIDED)
            ? AutomaticRho.of(model, usedKappa, rhoRule)
            : Vectors.of(d, k -> k < rho.length ? rho[k] : usual);
    return new Calibration(level, side, selection, usedKappa, usedRho, boundary);
  }
}
