package kms.bridge;

import kms.critical.Calibration;
import kms.inference.Inquiry;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.Profiling;
import kms.inference.Projection;
import kms.inference.arp.Hybrid;
import kms.inference.cck.TwoStep;
import kms.inference.coxshi.CoxShi;
import kms.inference.pointwise.PointwiseMethod;
import kms.inference.spur.Spur;

/** The methods, by the names that R knows them by. */
final class Methods {
  private Methods() {}

  static Method named(Spec.Inference method, Model model, Calibration choices, Samples sample) {
    Inquiry inquiry = new Inquiry(model, choices.level(), choices.side());
    return switch (method.name()) {
      case "kms" -> new Projection(model, choices);
      case "as" -> new Projection(model, choices.uncalibrated());
      case "bcs" -> new Profiling(model, choices.level(), choices.kappa());
      case "cox_shi" -> new CoxShi(inquiry, method.confined(), sample.covarianceBasis());
      case "arp" -> new Hybrid(inquiry, method.confined());
      case "cck" -> TwoStep.selfNormalised(inquiry);
      case "cck_boot" -> TwoStep.bootstrap(inquiry);
      case "spur" -> new Spur(inquiry, choices.kappa(), sample.spec().ownSd());
      default -> throw new IllegalArgumentException("unknown method " + method.name());
    };
  }

  /** Returns the test of the whole vector that goes with a method that takes targets. */
  static PointwiseMethod wholeVector(
      Spec.Inference method, Model model, Calibration choices, Samples sample) {
    Calibration joint =
        new Calibration(
                choices.level(),
                Calibration.Side.TWO_SIDED,
                choices.selection(),
                choices.kappa(),
                choices.rho(),
                choices.boundary())
            .uncalibrated();
    Method named = named(method, model, joint, sample);
    return named instanceof CoxShi test ? test.wholeVector() : (PointwiseMethod) named;
  }
}
