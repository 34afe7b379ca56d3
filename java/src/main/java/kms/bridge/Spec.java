package kms.bridge;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.util.List;
import java.util.Locale;

/**
 * What R asks for. It comes as JSON with every field, and null for a part that the task does not
 * need. Numbers that come in bulk are in the job's {@link Inputs}. Positions count from 0.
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
    Estimator estimator,
    Kinds moments,
    Inference method,
    Control control,
    Deadlines deadlines) {

  private static final Gson JSON = new GsonBuilder().serializeNulls().create();

  /** Reads a job. Gson alone would pass over a field that is unknown or missing. */
  static Spec read(String text) {
    JsonElement given = JsonParser.parseString(text);
    Spec spec = JSON.fromJson(given, Spec.class);
    requireSameFields("job", given, JSON.toJsonTree(spec));
    return spec;
  }

  private static void requireSameFields(String path, JsonElement given, JsonElement read) {
    if (given instanceof JsonObject sent && read instanceof JsonObject known) {
      if (!sent.keySet().equals(known.keySet())) {
        throw new IllegalArgumentException(
            path + " has the fields " + sent.keySet() + ", not " + known.keySet());
      }
      known
          .keySet()
          .forEach(key -> requireSameFields(path + "." + key, sent.get(key), known.get(key)));
    }
  }

  /** Returns the constant that R calls by a name in lower case, with dots or spaces. */
  static <E extends Enum<E>> E constant(Class<E> type, String name) {
    return Enum.valueOf(type, name.toUpperCase(Locale.ROOT).replaceAll("[. ]", "_"));
  }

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
   * @param firstStage "none", or how its noise is given: "draws" or a "covariance"
   * @param needs what the method reads: "draws", "covariance"
   * @param ownSd whether each resample's own σ can be had
   */
  record Sampling(
      Units units,
      String kind,
      int instruments,
      String firstStage,
      boolean givenSd,
      List<String> needs,
      boolean ownSd) {}

  /**
   * What a resample is drawn from.
   *
   * @param size the number of rows, or the sample size behind given estimates
   * @param draws the number of resamples to draw at first, which includes any that fail
   * @param design the name of one in {@link Designs}; null for independent units
   * @param observations the independent ones that such a design is worth
   */
  record Units(
      double size,
      int draws,
      boolean clustered,
      boolean weighted,
      String design,
      double observations) {
    boolean areBlocks() {
      return "blocks".equals(design);
    }
  }

  /**
   * An estimator that R calls on resamples.
   *
   * @param influence whether R needs each unit's influence, whatever the method does
   */
  record Estimator(Units units, String method, String studentize, boolean influence) {}

  /** What kind each moment is. */
  record Kinds(int count, int[] equalities, int[] dropped, int[] pairs) {}

  /**
   * The statistical choices, as in {@link Choices}.
   *
   * @param jump where the user's selection rule jumps, if it does
   * @param kappa null for the default
   */
  record Inference(
      String name,
      double level,
      String side,
      String gms,
      Double jump,
      Double kappa,
      String rhoRule,
      boolean boundary,
      String studentize,
      String precision) {}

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
