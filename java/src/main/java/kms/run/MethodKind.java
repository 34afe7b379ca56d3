package kms.run;

import java.util.EnumSet;
import kms.critical.Calibration;
import kms.inference.Inquiry;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.Profiling;
import kms.inference.Projection;
import kms.inference.arp.Hybrid;
import kms.inference.cck.TwoStep;
import kms.inference.coxshi.CoxShi;
import kms.inference.linear.Confinement;
import kms.inference.pointwise.PointwiseMethod;
import kms.inference.spur.Spur;

/** The methods, by the names that R knows them by. */
public enum MethodKind {
  KMS,
  AS,
  BCS,
  COX_SHI,
  ARP,
  CCK,
  CCK_BOOT,
  SPUR,
  FSST;

  /** Returns whether its critical value comes from draws that can be studentized. */
  boolean takesStudentizedDraws() {
    return EnumSet.of(KMS, AS, BCS, CCK_BOOT).contains(this);
  }

  /** Returns whether its definition has each resample's own σ. */
  boolean hasOwnSd() {
    return this == SPUR;
  }

  /** Returns whether its statistic allows for the moments' correlation. */
  boolean isJoint() {
    return this == COX_SHI || this == ARP;
  }

  /** Returns whether a point's distance from acceptance can be set against the draws' noise. */
  boolean hasNearMisses() {
    return EnumSet.of(KMS, AS, CCK_BOOT, SPUR).contains(this);
  }

  Method of(Model model, Calibration choices, Studentizing.Units units) {
    Inquiry inquiry = new Inquiry(model, choices.level(), choices.side());
    return switch (this) {
      case KMS -> new Projection(model, choices);
      case AS -> new Projection(model, choices.uncalibrated());
      case BCS -> new Profiling(model, choices.level(), choices.kappa());
      case COX_SHI ->
          new CoxShi(
              inquiry, choices.boundary() ? Confinement.ALL : Confinement.NONE, units.basis());
      case ARP -> new Hybrid(inquiry, choices.boundary());
      case CCK -> TwoStep.selfNormalised(inquiry);
      case CCK_BOOT -> TwoStep.bootstrap(inquiry);
      case SPUR -> new Spur(inquiry, choices.kappa(), units.ownSd());
      case FSST -> throw new IllegalStateException("its linear programs replace the search");
    };
  }

  /** Returns the test of the whole vector that goes with a method that takes targets. */
  PointwiseMethod wholeVector(Model model, Calibration choices, Studentizing.Units units) {
    Calibration joint =
        new Calibration(
            choices.level(),
            Calibration.Side.TWO_SIDED,
            choices.selection(),
            choices.kappa(),
            new double[choices.rho().length],
            choices.boundary());
    Method method = of(model, joint, units);
    return method instanceof CoxShi test ? test.wholeVector() : (PointwiseMethod) method;
  }
}
