package kms.inference;

import kms.critical.Calibration;

/** What every method is asked: about which model, at which confidence level, and for which ends. */
public record Inquiry(Model model, double level, Calibration.Side side) {}
