package kms.linear;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.DoublePredicate;
import java.util.function.Function;
import java.util.stream.IntStream;
import kms.critical.Calibration.Side;
import kms.lp.Vectors;
import kms.model.Estimates;
import kms.search.Workers;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.hipparchus.linear.SingularValueDecomposition;

/**
 * How often the test and its rejected variants reject at 5%, at both ends of the identified set and
 * beyond the upper one. docs/linear.md has the command and the results.
 */
public final class ChoiceStudy {
  private static final int DRAWS = 200;
  private static final double LEVEL = 0.95;

  private ChoiceStudy() {}

  /** Takes the number of samples, and writes the table to target/linear-choices.md. */
  public static void main(String[] arguments) throws IOException {
    int samples = Integer.parseInt(arguments[0]);
    Example logit = Example.logit(12, 50, 1e4);
    RealMatrix complement = complement(logit);
    Example shares = Example.missing(40);
    Files.write(
        Path.of("target", "linear-choices.md"),
        List.of(
            study("logit | as built", logit, 0.16, samples, data -> plain(logit, data, DRAWS)),
            study("logit | not shrunk", logit, 0.16, samples, data -> plain(logit, data, 1e9)),
            study(
                "logit | projected",
                logit,
                0.16,
                samples,
                data -> projected(logit, data, complement)),
            study("shares | as built", shares, 0.01, samples, data -> plain(shares, data, DRAWS)),
            study("shares | not shrunk", shares, 0.01, samples, data -> plain(shares, data, 1e9))));
  }

  private static String study(
      String name,
      Example example,
      double gap,
      int samples,
      Function<Estimates, DoublePredicate> test) {
    double[] set = example.identifiedSet();
    double[] values = {set[0], set[1], set[1] + gap};
    double[] shares = new double[values.length];
    for (int seed = 0; seed < samples; seed++) {
      DoublePredicate rejects = test.apply(example.sample(DRAWS, seed));
      Vectors.addTo(shares, 100.0 / samples, Vectors.of(3, k -> rejects.test(values[k]) ? 1 : 0));
    }
    return String.format(
        Locale.ROOT, "| %s | %.1f | %.1f | %.1f |", name, shares[0], shares[1], shares[2]);
  }

  private static DoublePredicate plain(Example example, Estimates data, double units) {
    Fsst test = new Fsst(example.model(data, units, new Workers(1)), LEVEL);
    return value -> {
      RestrictedFit fit =
          test.restrict(Fsst.hypothesis(example.row(), value, Side.TWO_SIDED), test.bestFit.point)
              .orElseThrow();
      return new NullDistribution(test, fit).reaching(fit.statistic) < test.rank;
    };
  }

  /**
   * Returns the directions, as columns, in which no θ of any sign moves the studentised moments.
   */
  private static RealMatrix complement(Example example) {
    double[][] rows = example.effects();
    RealMatrix slopes =
        MatrixUtils.createRealMatrix(
            Vectors.matrix(
                rows.length,
                i -> Vectors.times(1 / Math.sqrt(example.covariance()[i][i]), rows[i])));
    SingularValueDecomposition parts = new SingularValueDecomposition(slopes);
    return parts.getU().getSubMatrix(0, rows.length - 1, parts.getRank(), rows.length - 1);
  }

  /**
   * The paper's second case: the larger of the distances from the span and, within it, the cone.
   */
  private static DoublePredicate projected(Example example, Estimates data, RealMatrix complement) {
    LinearModel model = example.model(data, 1, new Workers(1));
    Row quantity = example.row();
    int d = model.start.theta.length;
    int wider = d + complement.getColumnDimension();
    List<Condition> moments = new ArrayList<>();
    for (Condition moment : model.moments) {
      double[] free = complement.getRow(moments.size());
      double[] row = Vectors.of(wider, j -> j < d ? moment.row().at(j) : free[j - d]);
      moments.add(new Condition(Row.of(row), moment.offset(), true));
    }
    List<Condition> known =
        List.of(new Condition(Row.of(Vectors.of(wider, j -> j < d ? 1 : 0)), -1, true));
    Box box =
        Box.of(
            Vectors.of(wider, j -> j < d ? 0 : Double.NEGATIVE_INFINITY),
            Vectors.of(wider, j -> Double.POSITIVE_INFINITY),
            moments,
            known);
    LinearSpace space = new LinearSpace(box, known, model.workers);
    RealMatrix residual = complement.multiplyTransposed(complement);
    double range =
        Vectors.maxAbs(residual.operate(Vectors.of(moments.size(), i -> moments.get(i).offset())));
    Fsst plain = new Fsst(model, LEVEL);
    Row padded = Row.of(Vectors.of(wider, j -> j < d ? quantity.at(j) : 0));
    return value -> {
      List<Condition> hypothesis = Fsst.hypothesis(padded, value, Side.TWO_SIDED);
      Point start =
          space
              .meeting(hypothesis, new Point(Arrays.copyOf(model.start.theta, wider)))
              .orElseThrow();
      RestrictedFit fit = new RestrictedFit(space.and(hypothesis), moments, start);
      double statistic = Math.max(range, fit.statistic);
      double enough = statistic / plain.lambda;
      long reaching =
          IntStream.range(0, DRAWS)
              .mapToObj(b -> plain.draws[b])
              .filter(
                  draw ->
                      Vectors.maxAbs(residual.operate(draw)) >= statistic
                          || fit.simplex.minimise(
                                  Arrays.copyOf(
                                      Vectors.plus(fit.centre, 1 / plain.lambda, draw),
                                      draw.length + 1),
                                  enough)
                              > enough)
              .limit(plain.rank)
              .count();
      return reaching < plain.rank;
    };
  }
}
