package kms.search.switches;

import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import kms.sample.Terms;
import kms.search.switches.Observation.Lesson;

/** What has been learnt of all the observations, and how well it has lately predicted them. */
public final class Switches {
  /**
   * The most terms that are learnt, which take up to 300 MB. Each observation counts as 100 more.
   */
  private static final int MOST_TERMS = 1 << 21;

  /** Predictions are acted on once under this share of the observations are wrong. */
  private static final double RELIABLE = 0.004;

  /** The weight of the latest point in that share. */
  private static final double MEMORY = 0.02;

  /** Null before the first point, and empty if the model is too large or has no such planes. */
  private List<Observation> observations;

  private Walk walk;
  private double mistaken = 1;
  private int failures;

  /** Takes in the terms at a place. */
  public void learn(double[] place, Terms terms) {
    int n = terms.observations();
    if (observations == null) {
      boolean fits = n * (100L + terms.of().apply(0).length) <= MOST_TERMS;
      observations = IntStream.range(0, fits ? n : 0).mapToObj(Observation::new).toList();
    }
    double[] lifted = Walk.lifted(place);
    Set<Lesson> lessons = EnumSet.noneOf(Lesson.class);
    int predicted = 0;
    for (Observation observation : observations) {
      Lesson lesson = observation.learn(lifted, terms);
      lessons.add(lesson);
      predicted += lesson == Lesson.EXPECTED || lesson == Lesson.NEAR ? 1 : 0;
      failures += lesson == Lesson.NO_PLANE ? 1 : 0;
    }
    mistaken += MEMORY * (1 - (double) predicted / n - mistaken);
    if (failures > n) {
      observations = List.of();
      mistaken = 1;
    }
    if (lessons.contains(Lesson.NEW_STATE) || lessons.contains(Lesson.NO_PLANE)) {
      walk = null;
    } else if (walk != null && !lessons.equals(Set.of(Lesson.EXPECTED))) {
      walk.readPlanes();
    }
  }

  /** Returns whether its predictions are worth acting on. */
  public boolean isReliable() {
    return mistaken < RELIABLE;
  }

  /** Returns the one walk over the model as it stands, which serves until the next lesson. */
  public Walk walk() {
    walk = walk == null ? new Walk(observations) : walk;
    return walk;
  }
}
