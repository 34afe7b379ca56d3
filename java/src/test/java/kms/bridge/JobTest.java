package kms.bridge;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Plays R's part. The timeout only turns a deadlock into a failure. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class JobTest {
  private static final double[] NOTHING = {};

  private final Job job = new Job();

  @AfterEach
  void closingLeavesNoThread() throws InterruptedException {
    job.close();
    assertFalse(
        Thread.getAllStackTraces().keySet().stream().anyMatch(t -> t.getName().startsWith("kms-")));
  }

  /** Starts on the one moment g(θ), for θ from −1 to 1, with 20 draws of a standard error of 1. */
  private void startCriticalValues(double... thetas) {
    job.addRows("lower", new double[] {-1}, 1);
    job.addRows("upper", new double[] {1}, 1);
    job.addRows("directions", new double[] {1}, 1);
    job.addRows("estimate", new double[] {0}, 1);
    job.addRows("sd", new double[] {10}, 1);
    job.addRows("draws", IntStream.rangeClosed(1, 20).asDoubleStream().toArray(), 1);
    job.addRows("theta", thetas, 1);
    start(
        """
        {task: critical_value, threads: 3, closures: [unused, g], model: {kind: g, smooth: true},
         sample: {units: %s, kind: draws, instruments: 0, firstStage: none, givenSd: true,
                  needs: [draws], ownSd: false},
         moments: {count: 1, equalities: [], dropped: [], pairs: []},
         method: {name: as, level: 0.95, side: two.sided, gms: linear, jump: null, kappa: 1,
                  rhoRule: paper, boundary: true, studentize: never, precision: fixed},
         control: {algorithm: auto, tolerance: 0.01, maxIterations: 1, effort: 1,
                   estimateSet: false, initialPoints: 0, minIterations: 1, contraction: 2,
                   stepContraction: 1, starts: 1,
                   violationTolerance: null, smoothTarget: null, targetEffort: 1}}
        """
            .formatted(units(100, 20)));
  }

  private static String units(int size, int draws) {
    return "{size: %s, draws: %s, clustered: false, weighted: false, design: null, observations: 0}"
        .formatted(size, draws);
  }

  /** Starts a job with some fields, and with the others as R leaves them. */
  private void start(String fields) {
    JsonObject spec =
        JsonParser.parseString(
                """
                {task: null, threads: 1, seed: 0, closures: [], targets: [], dataTargets: [],
                 model: null, sample: null, estimator: null, moments: null, method: null,
                 control: null, deadlines: null}
                """)
            .getAsJsonObject();
    JsonParser.parseString(fields).getAsJsonObject().asMap().forEach(spec::add);
    job.start(spec.toString());
  }

  private String fact(String name) {
    return JsonParser.parseString(job.contents())
        .getAsJsonObject()
        .getAsJsonObject("facts")
        .get(name)
        .getAsString();
  }

  private void startResamples(int size, int draws) {
    job.addRows("estimate", new double[size], size);
    start(
        """
        {task: resamples, closures: [unused, resample],
         estimator: {units: %s, method: kms, studentize: never, influence: false}}
        """
            .formatted(units(size, draws)));
  }

  /** Gives an answer, and returns the next request or the sign that the job has finished. */
  private double[] next(double[] answer) {
    double[] window = new double[4];
    job.setWindow(window);
    int length = job.exchange(answer);
    while (window[0] == 0) {
      length = job.exchange(NOTHING);
    }
    return length <= window.length ? Arrays.copyOf(window, length) : job.request();
  }

  private void serve(UnaryOperator<double[]> closure) {
    for (double[] request = next(NOTHING); request[0] > 0; ) {
      assertEquals(2, request[0]);
      request = next(closure.apply(Arrays.copyOfRange(request, 3, request.length)));
    }
  }

  @Test
  void eachThreadGetsTheAnswersToItsOwnPoints() {
    double[] thetas = IntStream.range(0, 1500).mapToDouble(i -> -i / 1500.0).toArray();
    startCriticalValues(thetas);
    serve(points -> points);
    // The 19th of the draws 1 to 20, shifted by the linear rule.
    assertArrayEquals(Arrays.stream(thetas).map(x -> 19 + x).toArray(), job.array("values"), 1e-12);
  }

  @Test
  void givenResamplesComeBackAsWeights() {
    job.addResamples(new int[] {1, 1, 3, 2, 2, 2}, 3);
    startResamples(3, 2);
    serve(weights -> weights);
    assertArrayEquals(new double[] {2, 0, 1, 0, 3, 0}, job.array("draws"));
    assertTrue(job.contents().contains("\"draws\":[2,3]"));
  }

  @Test
  void aWeightThatWouldOverflowIsRefused() {
    int[] numbers = new int[70_000];
    Arrays.fill(numbers, 1);
    assertThrows(IllegalArgumentException.class, () -> job.addResamples(numbers, numbers.length));
  }

  @Test
  void closesWhileItsThreadsWaitForAnswers() {
    startCriticalValues(new double[1500]);
    assertEquals(2, next(NOTHING)[0]);
  }

  @Test
  void reportsItsProgressAndClosesHalfWay() {
    startResamples(5, 4);
    assertEquals(0, next(NOTHING)[2]);
    assertEquals(0.25, next(new double[] {1})[2]);
    assertEquals(0.5, next(new double[] {1})[2]);
  }

  @Test
  void anEmptySpaceIsAFailureAndNotAnException() {
    job.addRows("lower", new double[] {0}, 1);
    job.addRows("upper", new double[] {1}, 1);
    job.addRows("A", new double[] {1}, 1);
    job.addRows("b", new double[] {-1}, 1);
    start("{task: space}");
    assertEquals(-1, next(NOTHING)[0]);
    assertEquals("empty", fact("failure"));
  }

  @Test
  void anUnknownOrMissingFieldIsRefused() {
    for (String fields :
        List.of("{task: space, thread: 2}", "{task: space, model: {kind: g}}", "{threads: null}")) {
      assertThrows(RuntimeException.class, () -> start(fields), fields);
    }
  }

  @Test
  void aBugComesBackWithItsTrace() {
    start("{task: nonsense}");
    assertEquals(-1, next(NOTHING)[0]);
    assertEquals("internal", fact("failure"));
    assertTrue(fact("trace").contains("unknown task nonsense"));
  }
}
