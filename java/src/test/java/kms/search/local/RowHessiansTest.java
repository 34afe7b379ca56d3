package kms.search.local;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import kms.lp.Vectors;
import kms.search.Constraints;
import kms.search.Objective;
import kms.search.Point;
import kms.search.Workers;
import kms.space.Polytope;
import org.junit.jupiter.api.Test;

class RowHessiansTest {
  private static final int D = 12;
  private static final Polytope SPACE = ToyProgram.cube(D, -20, 20);

  /** The squared half-axes of an ellipsoid, which differ a thousandfold. */
  private static final double[] AXES = Vectors.of(D, k -> Math.pow(10, 3.0 * k / (D - 1) - 1));

  private int calls;

  private Constraints ellipsoid(double[][][] hessians) {
    return theta -> {
      calls++;
      double[] slope = Vectors.of(D, k -> 2 * theta[k] / AXES[k]);
      double[] rows = {Vectors.dot(slope, theta) / 2};
      return Point.of(theta, rows, row -> false, () -> new double[][] {slope}, () -> hessians);
    };
  }

  private double[][][] measured() {
    return RowHessians.at(new double[D], ellipsoid(new double[0][][]), SPACE, new Workers(1));
  }

  @Test
  void measuresTheHessianOfQuadraticRows() {
    double[][] hessian = measured()[0];
    for (int k = 0; k < D; k++) {
      assertArrayEquals(Vectors.times(2 / AXES[k], Vectors.unit(D, k)), hessian[k], 1e-9);
    }
  }

  @Test
  void reachesTheSameEndInFewerCallsTheMoreIsKnown() {
    int unaided = callsToTheEnd(new double[0][][]);
    int learning = callsToTheEnd(new double[1][D][D]);
    int knowing = callsToTheEnd(measured());
    assertTrue(knowing < learning && learning < unaided, knowing + " " + learning + " " + unaided);
  }

  private int callsToTheEnd(double[][][] hessians) {
    calls = 0;
    Objective sum = Objective.linear(Vectors.of(D, k -> 1));
    double[] end =
        Programs.reach(ellipsoid(hessians), sum, 1)
            .solve(SPACE, new double[D], Effort.of(1, 1e-6, 300))
            .orElseThrow();
    assertEquals(Math.sqrt(Arrays.stream(AXES).sum()), sum.value(end), 1e-3);
    return calls;
  }
}
