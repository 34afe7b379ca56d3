package kms.model;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.sample.PlainSamples;
import kms.sample.ResampleCounts;
import kms.sample.SampleTest;
import kms.sample.SamplingUnits;
import kms.space.Polytope;
import kms.tasks.Tasks;
import org.junit.jupiter.api.Test;

class GeneralMomentsTest {
  private static final int ROWS = 90;
  private static final double[] X = new SplittableRandom(1).doubles(ROWS, -1, 2).toArray();
  private static final ResampleCounts RESAMPLES = ResampleCounts.seeded(40, 1);

  private interface Moment extends ToDoubleBiFunction<double[], Double> {
    default double[] column(double[] theta) {
      return Arrays.stream(X).map(x -> applyAsDouble(theta, x)).toArray();
    }
  }

  private static final Moment LINEAR = (theta, x) -> x * x - theta[0] * x - theta[1] * Math.sin(x);
  private static final Moment SEPARABLE = (theta, x) -> x + Math.exp(theta[0] * theta[1]);
  private static final Moment CURVED = (theta, x) -> Math.tanh(theta[0] + 3 * theta[1] * x);

  /** Linear wherever the span is learnt, and not in one corner. */
  private static final Moment KINKED =
      (theta, x) -> x + Math.max(0, theta[0] + theta[1] - 1.99) * x * x;

  /** Counts the products with the resamples, which the shortcut exists to avoid. */
  private final AtomicInteger products = new AtomicInteger();

  private GeneralMoments model(SamplingUnits clusters, List<Moment> moments) {
    Tasks counted =
        new Tasks() {
          @Override
          public void forEach(int count, IntConsumer task) {
            products.incrementAndGet();
            IntStream.range(0, count).forEach(task);
          }

          @Override
          public void check() {}
        };
    return new GeneralMoments(
        new GeneralMoments.Parts(
            theta ->
                moments.stream().flatMapToDouble(m -> Arrays.stream(m.column(theta))).toArray(),
            moments.size(),
            PlainSamples.of(clusters, RESAMPLES, counted),
            Optional.empty(),
            Optional.empty(),
            Optional.empty(),
            Polytope.box(new double[] {-1, -1}, new double[] {1, 1})));
  }

  private static Moments.Reading read(Moments model, double... theta) {
    return model.read(Moments.Need.VALUES, theta)[0];
  }

  private static double standardError(double[] column, int[] labels) {
    double mean = Arrays.stream(column).average().orElseThrow();
    double[] totals = new double[ROWS];
    IntStream.range(0, ROWS).forEach(i -> totals[labels[i]] += column[i] - mean);
    return Math.sqrt(Vectors.dot(totals, totals)) / ROWS;
  }

  @Test
  void drawsAreTheFullProductWhetherOrNotTheShortcutApplies() {
    List<Moment> moments = List.of(LINEAR, CURVED, SEPARABLE, KINKED);
    for (int units : new int[] {ROWS, 37}) {
      int[] labels = IntStream.range(0, ROWS).map(i -> i % units).toArray();
      Moments model =
          model(units == ROWS ? PlainSamples.rows(ROWS) : PlainSamples.clusters(labels), moments);
      for (double[] theta : new double[][] {{0.3, -0.6}, {-1, 0.01}, {1, 1}}) {
        Moments.Reading reading = read(model, theta);
        for (int j = 0; j < moments.size(); j++) {
          double[] column = moments.get(j).column(theta);
          for (int b = 0; b < RESAMPLES.count(); b++) {
            double expected =
                SampleTest.plainError(column, labels, RESAMPLES, b) / standardError(column, labels);
            assertEquals(expected, reading.draws()[j][b], 1e-9);
            assertEquals(expected, reading.draw(b)[j], 1e-9);
          }
        }
      }
    }
  }

  @Test
  void resamplesAgainOnlyOutsideTheSpan() {
    Moments model = model(PlainSamples.rows(ROWS), List.of(LINEAR, SEPARABLE, KINKED));
    products.set(0);
    assertEquals(3, read(model, 0.3, -0.6).draws().length);
    assertEquals(0, products.get());
    assertEquals(3, read(model, 1, 1).draws().length);
    assertEquals(1, products.get());
  }

  @Test
  void aColumnIsExactOnlyWhereItIsConstant() {
    Moments model = model(PlainSamples.rows(ROWS), List.of((theta, x) -> theta[0] * x - 1));
    assertFalse(read(model, 1e-6, 0).isExact(0));
    Moments.Reading constant = read(model, 0, 0);
    assertTrue(constant.isExact(0));
    assertTrue(constant.ratios()[0] < 0 && Double.isFinite(constant.ratios()[0]));
    assertArrayEquals(new double[RESAMPLES.count()], constant.draws()[0], 0);
  }
}
