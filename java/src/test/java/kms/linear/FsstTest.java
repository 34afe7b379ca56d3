package kms.linear;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.List;
import kms.critical.Calibration.Side;
import kms.inference.End.Status;
import kms.lp.Vectors;
import kms.search.Workers;
import org.junit.jupiter.api.Test;

class FsstTest {
  private static final int DRAWS = 300;
  private static final Example LOGIT = Example.logit(20, 8, 1e4);

  private static Fsst test(Example example, Workers workers) {
    return new Fsst(example.model(example.sample(DRAWS, 1), DRAWS, workers), 0.9);
  }

  private static FsstInterval.End end(Fsst test, Example example, boolean upper) {
    return FsstInterval.end(test, example.row(), Side.TWO_SIDED, upper, share -> {});
  }

  @Test
  void boundsHaveTheirClosedForms() {
    assertArrayEquals(new double[] {0.35, 0.65}, Example.missing(30).identifiedSet(), 1e-9);
    assertArrayEquals(new double[] {0.3, 0.7}, Example.ties(3).identifiedSet(), 1e-9);
  }

  @Test
  void screenedDrawsHaveTheQuantilesOfAllTheirPrograms() {
    Fsst test = test(LOGIT, new Workers(1));
    List<Condition> hypothesis = Fsst.hypothesis(LOGIT.row(), 0.8, Side.TWO_SIDED);
    RestrictedFit fit = test.restrict(hypothesis, test.model.start).orElseThrow();
    double[] all =
        Arrays.stream(test.draws)
            .map(draw -> Arrays.copyOf(Vectors.plus(fit.centre, 1 / test.lambda, draw), 9))
            .mapToDouble(offsets -> test.lambda * fit.simplex.copy().minimise(offsets, -1))
            .sorted()
            .toArray();
    for (int rank : new int[] {1, 30, 200}) {
      assertEquals(
          all[DRAWS - rank], new NullDistribution(test, fit).largest(rank, share -> {}), 1e-6);
      assertEquals(rank, new NullDistribution(test, fit).reaching(all[DRAWS - rank]));
    }
  }

  @Test
  void endsAreWhereTheVerdictChanges() {
    for (Example example : List.of(LOGIT, Example.missing(6), Example.ties(3))) {
      Fsst test = test(example, new Workers(1));
      for (int sign : new int[] {-1, 1}) {
        double end = end(test, example, sign > 0).value();
        assertFalse(test.test(example.row(), end - sign * 1e-4, Side.TWO_SIDED).reject());
        assertTrue(test.test(example.row(), end + sign * 1e-4, Side.TWO_SIDED).reject());
      }
    }
  }

  @Test
  void oneBindingMomentGivesTheQuantileOfItsDraws() {
    Example example = Example.ties(1);
    double[] errors = example.sample(DRAWS, 1).errors()[0].clone();
    Arrays.sort(errors);
    double expected = example.sample(DRAWS, 1).means()[0] - errors[DRAWS - 30];
    assertEquals(expected, end(test(example, new Workers(1)), example, false).value(), 2e-6);
  }

  @Test
  void threadsChangeNothing() {
    FsstInterval.End one = end(test(LOGIT, new Workers(1)), LOGIT, true);
    FsstInterval.End many = end(test(LOGIT, new Workers(5)), LOGIT, true);
    assertEquals(one.history(), many.history());
    assertArrayEquals(one.theta(), many.theta());
  }

  @Test
  void restrictedEstimateLeavesAloneWhatTheNullDoesNotTouch() {
    Box box = Box.of(new double[3], new double[] {9, 9, 9}, List.of(), List.of());
    List<Condition> moments =
        List.of(
            new Condition(Row.of(Vectors.unit(3, 0)), -4, true),
            new Condition(Row.of(Vectors.unit(3, 1)), -5, true),
            new Condition(Row.of(Vectors.unit(3, 2)), -10, true));
    LinearSpace space =
        new LinearSpace(
            box, Fsst.hypothesis(Row.of(Vectors.unit(3, 0)), 1, Side.TWO_SIDED), new Workers(1));
    RestrictedFit fit = new RestrictedFit(space, moments, new Point(new double[] {1, 0, 0}));
    assertEquals(3, fit.statistic, 1e-10);
    assertArrayEquals(new double[] {1, 5, 9}, fit.point.theta, 1e-3);
  }

  @Test
  void anEndThatRunsOutOfTimeIsAnAcceptedValue() {
    Workers workers = new Workers(1);
    Example example = Example.missing(6);
    Fsst test = test(example, workers);
    double full = end(test, example, true).value();
    FsstInterval.End cut =
        FsstInterval.end(test, example.row(), Side.TWO_SIDED, true, share -> workers.expire());
    assertEquals(Status.LIMIT, cut.status());
    assertTrue(cut.value() > 0.6 && cut.value() < full);
  }
}
