package kms.model;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import kms.lp.Vectors;
import org.junit.jupiter.api.Test;

class RecentValuesTest {
  private final List<Double> asked = new ArrayList<>();
  private int idle = 1;

  private VectorFunction squares(int count) {
    return new RecentValues(
        thetas -> {
          double[][] out = new double[thetas.length][count];
          for (int i = 0; i < out.length; i++) {
            asked.add(thetas[i][0]);
            Arrays.fill(out[i], thetas[i][0] * thetas[i][0]);
          }
          return out;
        },
        () -> idle);
  }

  @Test
  void callsOnlyAtNewPointsWhateverIsDoneToItsAnswers() {
    VectorFunction function = squares(1);
    function.values(new double[] {2})[0][0] = -1;
    function.values(new double[] {2})[0][0] = -1;
    assertArrayEquals(
        new double[][] {{9}, {4}, {16}}, function.values(new double[][] {{3}, {2}, {4}}));
    assertEquals(List.of(2.0, 3.0, 4.0), asked);
  }

  @Test
  void startsOnLikelyPointsOnlyWithProcessesToSpare() {
    VectorFunction function = squares(1);
    IntFunction<double[][]> likely = count -> Vectors.matrix(count, i -> new double[] {10 + i});
    function.values(new double[][] {{2}}, likely);
    idle = 3;
    assertArrayEquals(new double[][] {{9}}, function.values(new double[][] {{3}}, likely));
    assertArrayEquals(new double[][] {{100}, {121}}, function.values(new double[][] {{10}, {11}}));
    assertEquals(List.of(2.0, 3.0, 10.0, 11.0), asked);
  }

  @Test
  void keepsNoValueThatWouldCrowdTheHeap() {
    VectorFunction function = squares(RecentPoints.CAPACITY + 1);
    function.values(new double[] {2});
    function.values(new double[] {2});
    assertEquals(List.of(2.0, 2.0), asked);
  }
}
