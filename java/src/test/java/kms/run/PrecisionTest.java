package kms.run;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.Map;
import kms.space.Polytope;
import org.junit.jupiter.api.Test;

class PrecisionTest {
  /** Returns the plan that follows an error which so many times the draws would just remove. */
  private static Plan after(int drawn, double times) {
    Doubt doubt =
        Precision.AUTO.imprecise(0, Precision.WANTED_ERROR * Math.sqrt(times), drawn).orElseThrow();
    Plan plan = Plan.first(Polytope.box(new double[] {0}, new double[] {1}), drawn);
    return doubt.remedy().orElseThrow().change().apply(plan.following(List.of()));
  }

  @Test
  void theWholeSearchIsRepeatedBeforeTheEndsAreOnlyFollowed() {
    assertEquals(10_001, after(1001, 50).draws());
    assertTrue(after(1001, 50).effort() > 0);
    assertEquals(0, after(10_001, 5).effort());
  }

  @Test
  void drawsGoStraightToTheirLimitOnceHalfOfItIsWanted() {
    assertEquals(66_001, after(10_001, 5).draws());
    assertEquals(200_000, after(10_001, 8).draws());
  }

  @Test
  void drawsThatWereGivenStayAsTheyAre() {
    assertTrue(Precision.FIXED.nearMiss(0, Map.of(), 1001).remedy().isEmpty());
    assertTrue(Precision.USUAL.nearMiss(0, Map.of(), 1001).remedy().isPresent());
    assertTrue(Precision.USUAL.imprecise(0, 1, 1001).isEmpty());
  }
}
