package kms.model;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

class RecentValuesTest {
  private final List<Double> asked = new ArrayList<>();

  private VectorFunction squares(int count) {
    return new RecentValues(
        thetas -> {
          double[][] out = new double[thetas.length][count];
          for (int i = 0; i < out.length; i++) {
            asked.add(thetas[i][0]);
            Arrays.fill(out[i], thetas[i][0] * thetas[i][0]);
          }
          return out;
        });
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
  void keepsNoValueThatWouldCrowdTheHeap() {
    VectorFunction function = squares(RecentPoints.CAPACITY + 1);
    function.values(new double[] {2});
    function.values(new double[] {2});
    assertEquals(List.of(2.0, 2.0), asked);
  }
}
