package kms.search.steps;

import java.util.BitSet;
import kms.search.Breeding;

/** A point as the search for one end sees it. */
final class Candidate implements Breeding.Member {
  /** Its rows, which may be a forecast until the point is verified. */
  Trial trial;

  final double objective;

  /** The rows that have reached the thresholds at which the bound jumps. */
  BitSet reached;

  /** The bound there, which is a guess until the point is verified. */
  double level;

  boolean verified;

  /** Its coordinates in the current metric. */
  double[] place;

  /** Its rank in the latest selection: lower is better. */
  double score;

  Candidate(Trial trial, double objective, BitSet reached, double level) {
    this.reached = reached;
    this.trial = trial;
    this.objective = objective;
    this.level = level;
  }

  @Override
  public double objective() {
    return objective;
  }

  @Override
  public double[] theta() {
    return trial.theta();
  }

  double violation() {
    return trial.excess(level);
  }
}
