package kms.linear;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import kms.inference.Unsuitable;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.model.Estimates;
import kms.search.Workers;

/** The moments E f + Gθ of a sample, with G known, and the space of θ. */
public final class LinearModel {
  /**
   * What the user has stated.
   *
   * @param slopes the rows of G
   * @param dropped the moments to leave out
   * @param known the rows that hold exactly
   */
  public record Statement(
      List<Row> slopes,
      BitSet equalities,
      BitSet dropped,
      List<Condition> known,
      double[] lower,
      double[] upper) {}

  /** Keeps finite the draw of a resample in which a moment does not vary. */
  private static final double LEAST_SD = 0.01;

  /** The moments that have sampling error, in standard errors. */
  final List<Condition> moments = new ArrayList<>();

  /** Their bootstrap errors in the same units, with a row for each. */
  final double[][] errors;

  /**
   * If the draws are studentized, what each multiplies the moments by, with a row for each draw.
   */
  final Optional<double[][]> weights;

  /** The number of independent units from which the draws' correlations are known. */
  final double units;

  /** The known rows, and the moments without sampling error. */
  final LinearSpace space;

  final Point start;
  final double sampleSize;
  final Workers workers;
  private final int count;
  private final int[] noisy;
  private final int[] constant;

  /** Studentises the moments, and refuses a space that is empty. */
  public LinearModel(Statement stated, Draws draws, Workers workers) {
    Estimates data = draws.estimates();
    units = draws.units();
    this.workers = workers;
    sampleSize = data.sampleSize();
    count = stated.slopes().size();
    int[] used = IntStream.range(0, count).filter(j -> !stated.dropped().get(j)).toArray();
    noisy = IntStream.of(used).filter(j -> data.sd()[j] > 0).toArray();
    constant = IntStream.of(used).filter(j -> data.sd()[j] == 0).toArray();
    errors = new double[noisy.length][];
    weights = draws.ownSd().map(this::weights);
    List<Condition> exact = new ArrayList<>();
    for (int j : used) {
      Condition moment =
          new Condition(stated.slopes().get(j), data.means()[j], stated.equalities().get(j));
      if (data.sd()[j] == 0) {
        exact.add(moment);
      } else {
        double precision = Math.sqrt(sampleSize) / data.sd()[j];
        errors[moments.size()] = Vectors.times(precision, data.errors()[j]);
        moments.add(moment.times(precision));
      }
    }
    Box box =
        Box.of(stated.lower(), stated.upper(), moments, Condition.join(stated.known(), exact));
    LinearSpace free = new LinearSpace(box, List.of(), workers);
    Point known =
        free.meeting(stated.known(), new Point(box.nearestToOrigin()))
            .orElseThrow(() -> new Unsuitable("known_rows"));
    start =
        free.and(stated.known())
            .meeting(exact, known)
            .orElseThrow(() -> new Unsuitable("constant_moments"));
    space = free.and(stated.known()).and(exact);
  }

  private double[][] weights(double[][] ownSd) {
    return Vectors.matrix(
        noisy.length == 0 ? 0 : ownSd[noisy[0]].length,
        b -> Vectors.of(noisy.length, i -> 1 / Math.max(ownSd[noisy[i]][b], LEAST_SD)));
  }

  /** Returns 1 for each moment that binds without sampling error, and 0 for the others. */
  public double[] restricting(double[] theta) {
    double[] binds = new double[count];
    int first = space.conditions().size() - constant.length;
    for (int i = 0; i < constant.length; i++) {
      Condition moment = space.conditions().get(first + i);
      double slack = -moment.at(theta) / space.box().scaleOf(moment.row());
      binds[constant[i]] = slack < Tolerance.IMMATERIAL ? 1 : 0;
    }
    return binds;
  }

  /** Returns each moment in standard errors: 0 if it has none or is left out. */
  public double[] studentised(double[] theta) {
    double[] h = new double[count];
    for (int i = 0; i < noisy.length; i++) {
      h[noisy[i]] = moments.get(i).at(theta);
    }
    return h;
  }

  /** Returns the greatest or the least value of a quantity whatever the data. */
  public double logicalBound(Row quantity, boolean greatest) {
    return space.extreme(quantity, greatest, start).value();
  }
}
