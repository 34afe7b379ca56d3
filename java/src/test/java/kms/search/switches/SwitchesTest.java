package kms.search.switches;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.ToDoubleBiFunction;
import kms.lp.Vectors;
import kms.sample.Terms;
import org.junit.jupiter.api.Test;

class SwitchesTest {
  private static final int SIZE = 60;

  private final SplittableRandom random = new SplittableRandom(1);
  private final double[][] regressors = Vectors.matrix(SIZE, i -> point());
  private final double[] outcomes = Vectors.of(SIZE, i -> random.nextGaussian() / 2);

  private double[] point() {
    return Vectors.of(2, k -> random.nextGaussian());
  }

  /** One column with one step, and one with two whose size differs by observation. */
  private Terms terms(double[] theta, ToDoubleBiFunction<double[], double[]> index) {
    double[] entries = new double[2 * SIZE];
    for (int i = 0; i < SIZE; i++) {
      double gap = index.applyAsDouble(regressors[i], theta) - outcomes[i];
      entries[i] = gap > 0 ? -0.75 : 0.25;
      entries[SIZE + i] = regressors[i][0] * ((gap > 0 ? 1 : 0) + (gap > 0.5 ? 2 : 0)) + 0.1;
    }
    return new Terms(entries, SIZE, i -> new double[] {entries[i], entries[SIZE + i]});
  }

  private double[] statistics(double[] theta) {
    double[] entries = terms(theta, Vectors::dot).entries();
    return Vectors.of(
        2,
        j -> {
          double[] column = Arrays.copyOfRange(entries, j * SIZE, (j + 1) * SIZE);
          double mean = Arrays.stream(column).average().orElseThrow();
          return SIZE * mean / Vectors.norm(Vectors.of(SIZE, i -> column[i] - mean));
        });
  }

  private Switches taught(ToDoubleBiFunction<double[], double[]> index) {
    Switches switches = new Switches();
    for (int i = 0; i < 20_000; i++) {
      double[] theta = point();
      switches.learn(theta, terms(theta, index));
    }
    return switches;
  }

  @Test
  void predictsTheStatisticsAtNewPoints() {
    Switches switches = taught(Vectors::dot);
    assertTrue(switches.isReliable());
    Walk walk = switches.walk();
    int exact = 0;
    for (int i = 0; i < 500; i++) {
      double[] theta = point();
      walk.moveTo(theta);
      exact += Vectors.maxAbs(Vectors.minus(walk.rows(), statistics(theta))) < 1e-5 ? 1 : 0;
    }
    assertTrue(exact > 470, exact + " of 500");
  }

  @Test
  void sweepingVisitsEveryPieceWithTheRowsOfItsMiddle() {
    Walk walk = taught(Vectors::dot).walk();
    double[] from = {-1, 0.3};
    double[] to = {1.5, -0.8};
    List<double[]> pieces = new ArrayList<>();
    List<double[]> rows = new ArrayList<>();
    int count =
        walk.sweep(
            from,
            to,
            (start, end) -> {
              pieces.add(new double[] {start, end});
              rows.add(walk.rows().clone());
            });
    assertTrue(count > SIZE);
    assertEquals(1, pieces.stream().mapToDouble(piece -> piece[1] - piece[0]).sum(), 1e-5);
    for (int i = 0; i < pieces.size(); i++) {
      walk.moveTo(Vectors.between(from, to, (pieces.get(i)[0] + pieces.get(i)[1]) / 2));
      assertArrayEquals(walk.rows(), rows.get(i), 1e-9);
    }
  }

  @Test
  void doesNotTrustPlanesForCurvedBoundaries() {
    assertFalse(taught((x, theta) -> Math.sin(2 * Vectors.dot(x, theta))).isReliable());
  }

  @Test
  void doesNotTrustPlanesForSmoothColumns() {
    Switches switches = new Switches();
    for (int i = 0; i < 1000; i++) {
      double[] theta = point();
      double[] entries = Vectors.product(regressors, theta);
      switches.learn(theta, new Terms(entries, SIZE, row -> new double[] {entries[row]}));
      assertFalse(switches.isReliable());
    }
  }
}
