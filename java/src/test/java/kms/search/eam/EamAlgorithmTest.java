package kms.search.eam;

import static kms.search.eam.Cases.of;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.SplittableRandom;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Objective;
import kms.search.Problem;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.eam.Cases.Case;
import kms.space.Polytope;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class EamAlgorithmTest {
  private static final double TOLERANCE = 1e-3;

  private static boolean run(
      EvaluationLog log, List<double[]> starts, EamSettings settings, int iterations, long seed) {
    return new EamAlgorithm(settings)
        .maximize(
            new EamState(log, new SplittableRandom(seed), new Workers(1)),
            starts,
            new SearchSettings(TOLERANCE, iterations, 1, 0));
  }

  private static EvaluationLog solve(Problem problem, List<double[]> starts, long seed) {
    EvaluationLog log = new EvaluationLog(problem);
    assertTrue(run(log, starts, EamSettings.defaults(), 100, seed));
    return log;
  }

  @ParameterizedTest
  @MethodSource("kms.search.eam.Cases#all")
  void reachesKnownMaxima(Case known) {
    for (long seed = 0; seed < 3; seed++) {
      EvaluationLog log = solve(known.problem(), known.starts(), seed);
      assertEquals(known.maximum(), log.bestValue(), 3 * TOLERANCE * known.range());
      assertTrue(log.evaluations() < 250, log.evaluations() + " evaluations");
    }
  }

  @Test
  void publishedMaximaAgreeWithGrids() {
    for (Case known : List.of(Cases.gramacy(), Cases.islands(), Cases.g08(), Cases.g24())) {
      Polytope space = known.problem().space();
      EvaluationLog grid = new EvaluationLog(known.problem());
      for (int i = 0; i < 400; i++) {
        for (int j = 0; j < 400; j++) {
          grid.evaluate(space.step(space.lower(), of(i / 400.0, j / 400.0), space.upper()));
        }
      }
      assertEquals(known.maximum(), grid.bestValue(), 0.005 * known.range(), known.name());
    }
  }

  @Test
  void findsSliverWithNoFeasibleStart() {
    Case sliver = Cases.sliver(7, 2, 0);
    EvaluationLog log = solve(sliver.problem(), List.of(), 1);
    assertTrue(log.history().stream().limit(71).noneMatch(Evaluation::feasible));
    assertEquals(sliver.maximum(), log.bestValue(), 3 * TOLERANCE * sliver.range());
  }

  @Test
  void emptyProblemLeavesTheClosestPoint() {
    Problem problem = Cases.disc("empty", 0, x -> x[0] - 1).problem();
    EvaluationLog log = solve(problem, List.of(), 1);
    assertTrue(log.best().isEmpty());
    assertEquals(0.75, log.closest().orElseThrow().violation(), 1e-3);
  }

  @Test
  void boundUndefinedEverywhereGivesNothing() {
    Problem problem = Cases.disc("undefined", 0, x -> Double.NaN).problem();
    assertTrue(solve(problem, List.of(of(0, 0)), 1).closest().isEmpty());
  }

  @Test
  void stopsAtTheEdge() {
    assertEquals(6, solve(Cases.disc("all", 6, x -> 20).problem(), List.of(), 1).bestValue());
  }

  @Test
  void singlePointNeedsOneEvaluation() {
    Problem problem =
        Cases.problem(Cases.cube(2, 1, 1), Cases.curved(x -> x[0]), x -> of(x[1]), 0, x -> 2);
    EvaluationLog log = solve(problem, List.of(), 1);
    assertEquals(1, log.bestValue());
    assertEquals(1, log.evaluations());
  }

  @Test
  void unitsDoNotMatter() {
    Problem problem =
        Cases.problem(
            Polytope.box(of(-3e-3, -3e7), of(3e-3, 3e7)),
            Objective.linear(of(1e-9, 1e-19)),
            x -> of(Math.pow(1e3 * x[0], 2) + Math.pow(1e-7 * x[1], 2)),
            0,
            x -> 1e3 * x[0] + 1e-7 * x[1] + 4);
    assertEquals(4e-12, solve(problem, List.of(), 1).bestValue(), 1e-15);
  }

  @Test
  void sameSeedGivesSamePath() {
    Problem problem = Cases.gramacy().problem();
    assertArrayEquals(
        solve(problem, List.of(), 5).history().stream().map(Evaluation::theta).toArray(),
        solve(problem, List.of(), 5).history().stream().map(Evaluation::theta).toArray());
  }

  @Test
  void earlierEvaluationsAreUsedAndNotRepeated() {
    EvaluationLog log = new EvaluationLog(Cases.disc("all", 6, x -> 20).problem());
    log.evaluate(of(3, 3));
    assertTrue(run(log, List.of(of(3, 3)), EamSettings.defaults(), 100, 1));
    assertEquals(1, log.evaluations());
  }

  @Test
  void iterationLimitIsReported() {
    Case sliver = Cases.sliver(5, 2, 0);
    assertFalse(
        run(new EvaluationLog(sliver.problem()), sliver.starts(), EamSettings.defaults(), 1, 1));
  }

  @Test
  void violationToleranceDemandsTheBoundary() {
    EamSettings strict = new EamSettings(0, 4, 1.8, 1.25, 10, 1e-4);
    EvaluationLog log = new EvaluationLog(Cases.gramacy().problem());
    assertTrue(run(log, List.of(), strict, 30, 1));
    assertEquals(0, log.best().orElseThrow().violation(), 1e-4);
    Problem interior =
        Cases.problem(
            Cases.cube(2, -1, 1), Cases.curved(x -> -Vectors.dot(x, x)), x -> of(x[0]), 0, x -> 1);
    assertFalse(run(new EvaluationLog(interior), List.of(), strict, 30, 1));
  }

  @Test
  void cancellingStopsTheSearch() {
    Workers workers = new Workers(1);
    Problem problem =
        Cases.disc(
                "cancelling",
                2,
                x -> {
                  workers.cancel();
                  return 2;
                })
            .problem();
    EvaluationLog log = new EvaluationLog(problem);
    SplittableRandom random = new SplittableRandom(1);
    assertThrows(
        Workers.Cancelled.class,
        () ->
            new EamAlgorithm(EamSettings.defaults())
                .maximize(
                    new EamState(log, random, workers), List.of(), SearchSettings.defaults(1)));
    assertEquals(1, log.evaluations());
  }
}
