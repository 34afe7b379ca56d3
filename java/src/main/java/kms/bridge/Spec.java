package kms.bridge;

import java.util.List;

/**
 * What R asks for, as {@link SpecReader} reads it. Numbers that come in bulk are in the job's
 * {@link Inputs}. Positions count from 0.
 *
 * @param task which of {@link Commands} to run
 * @param closures the names of R's closures, which it knows by their places from 1
 * @param deadlines null for none
 * @param targets the closure of each target that is a function; they follow the directions
 * @param dataTargets those of them that return a value for each row. Each has a parameter and an
 *     equality after the model's own
 */
record Spec(
    String task,
    int threads,
    long seed,
    List<String> closures,
    int[] targets,
    int[] dataTargets,
    Form model,
    Sampling sample,
    Kinds moments,
    Inference method,
    Control control,
    Deadlines deadlines) {
  /** Seconds from the start of the job until the search must stop, and until everything must. */
  record Deadlines(double search, double all) {}

  /**
   * What the model is.
   *
   * @param kind "g", "moments", "estimates" for moments of those, the name of a compiled game, or
   *     the events that are to be predicted
   * @param smooth the user's word on whether the moments are smooth; null to find out
   */
  record Form(String kind, Boolean smooth) {}

  /**
   * What the data are. The tags say which arrays {@link Samples} reads.
   *
   * @param kind "rows", or estimates with "draws" or a "covariance"
   * @param size the number of rows, or the sample size behind given estimates
   * @param draws the number of resamples drawn, which includes those left out
   * @param failed the resamples to leave out
   * @param design the name of one in {@link Designs}; null for independent units
   * @param observations the independent ones that such a design is worth
   * @param firstStage "none", or how its noise is given: "draws" or a "covariance"
   * @param needs what the method reads: "draws", "covariance"
   * @param ownSd whether each resample's own σ can be had
   * @param jackknife for an estimator's resamples: whether to leave out each unit; null if skewed
   */
  record Sampling(
      String kind,
      double size,
      int draws,
      int[] failed,
      boolean clustered,
      boolean weighted,
      String design,
      double observations,
      int instruments,
      String firstStage,
      boolean givenSd,
      List<String> needs,
      boolean ownSd,
      Boolean jackknife) {}

  /** What kind each moment is. */
  record Kinds(int count, int[] equalities, int[] dropped, int[] pairs) {}

  /**
   * The statistical choices.
   *
   * @param studentize whether each draw has its own σ; null to find out whether it matters
   * @param maySwitch whether the method has draws that could be studentized
   * @param confined whether a linear test keeps the other parameters within Θ
   * @param joint whether its statistic allows for the moments' correlation
   */
  record Inference(
      String name,
      double level,
      String side,
      String gms,
      Double jump,
      boolean boundary,
      boolean autoRho,
      Boolean studentize,
      boolean maySwitch,
      boolean confined,
      boolean joint) {}

  /**
   * The search's settings.
   *
   * @param smoothTarget the user's word on whether the targets are smooth; null to find out
   * @param targetEffort the effort for a target with steps, which a costly model does not lower
   */
  record Control(
      String algorithm,
      double tolerance,
      int maxIterations,
      double effort,
      boolean estimateSet,
      int initialPoints,
      int minIterations,
      double contraction,
      double stepContraction,
      int starts,
      Double violationTolerance,
      Boolean smoothTarget,
      double targetEffort) {}
}
