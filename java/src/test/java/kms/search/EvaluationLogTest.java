package kms.search;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.Random;
import kms.space.Polytope;
import org.junit.jupiter.api.Test;

class EvaluationLogTest {
  @Test
  void aLongSearchKeepsItsRecordsAndLittleElse() {
    Constraints rows = theta -> Point.of(theta, theta, row -> false, () -> null);
    Bound bound = (point, held) -> new Bound.Level(1, new double[1], 0.1);
    Polytope space = Polytope.box(new double[] {0}, new double[] {2});
    EvaluationLog log =
        new EvaluationLog(
            new Problem(
                space, rows, bound, BoundShape.unknown(), Objective.linear(new double[] {1})));
    List<Double> tried = new Random(1).doubles(50_000, 0, 2).boxed().toList();
    tried.forEach(x -> log.evaluate(new double[] {x}));
    List<Double> kept = log.history().stream().map(Evaluation::objective).toList();

    assertEquals(tried.size(), log.evaluations());
    assertTrue(kept.size() < EvaluationLog.FULL_HISTORY + 100);
    assertEquals(largestBelow(1, tried), log.bestValue());
    assertEquals(largestBelow(1, tried), largestBelow(1, kept));
    assertEquals(largestBelow(1.1, tried), largestBelow(1.1, kept));
    assertEquals(tried.stream().min(Double::compare), kept.stream().min(Double::compare));
  }

  private static double largestBelow(double limit, List<Double> values) {
    return values.stream().filter(x -> x < limit).max(Double::compare).orElseThrow();
  }
}
