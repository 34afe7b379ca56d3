package kms.inference.coxshi;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.inference.Verdict;
import kms.inference.coxshi.ChiSquaredTest.Parts;
import kms.inference.coxshi.QuasiLikelihood.Fit;
import kms.inference.linear.LargestViolation;
import kms.inference.linear.OrthonormalBasis;
import kms.inference.linear.Standardised;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Bound;
import kms.search.Point;

/**
 * The whole vector's test at one θ, as rows for the search. With R rows of moments they are:
 *
 * <ul>
 *   <li>the R standardised moments, none of which exceeds √T;
 *   <li>their R activities, which make the bound jump as they reach 0 and do not exceed √T either;
 *   <li>√T or, where that is 0, the largest moment;
 *   <li>one exact row, for a combination of moments that has no variance and is violated.
 * </ul>
 */
final class TestedPoint implements Point {

  /** The value of a row that has nothing to say. */
  private static final double IDLE = -1;

  /**
   * The moments' covariance, its factors and the test for them; the same at every θ if separable.
   */
  record Sampling(double[][] covariance, Standardised noise, ChiSquaredTest test) {}

  private final Model model;
  private final MomentPoint point;
  private final Sampling sampling;
  private final int count;

  /** y, with the exact rows slack and the others lowered by any conflict among them. */
  private final double[] tested;

  private final Parts parts;
  private final LargestViolation.Solution conflict;
  private final Face face;
  private final int largest;
  private final double[] rows;
  private double[][] jacobian;

  /** Carries out the test at a point where the moments are defined. */
  TestedPoint(Model model, MomentPoint point, Sampling sampling) {
    this.model = model;
    this.point = point;
    this.sampling = sampling;
    count = point.rows().length;
    double[] y = sampling.noise().rescale(point.rows());
    tested = new double[count];
    Arrays.setAll(tested, j -> isExact(j) ? IDLE : y[j]);
    Parts first = sampling.test().parts(tested);
    if (first.fit().isPresent()) {
      conflict = new LargestViolation.Solution(0, new double[0], new double[count]);
      parts = first;
    } else {
      conflict = sampling.test().likelihood().conflict(tested);
      Arrays.setAll(tested, j -> tested[j] - conflict.value());
      parts = sampling.test().parts(tested);
    }
    // Of rows that depend on each other, those with multipliers are the ones that hold T up.
    double[] multipliers = parts.fit().map(Fit::multipliers).orElse(new double[count]);
    List<Integer> active = Vectors.ranked(parts.active().stream(), j -> -multipliers[j]);
    face = new Face(model.layout(), independent(active));
    largest =
        IntStream.range(0, count).reduce((i, j) -> tested[j] > tested[i] ? j : i).orElseThrow();
    rows = onFace(point.rows(), sampling.covariance());
    if (parts.statistic() > 0) {
      rows[2 * count] = Math.sqrt(parts.statistic());
    }
  }

  /**
   * Returns the equalities and then some rows, in order, less each that adds nothing to those
   * before.
   */
  int[] independent(List<Integer> preferred) {
    OrthonormalBasis span = new OrthonormalBasis();
    List<Integer> basis = new ArrayList<>();
    for (int j :
        Stream.concat(
                IntStream.range(0, count).filter(this::isEquality).boxed(), preferred.stream())
            .toList()) {
      if (!span.extend(List.of(sampling.noise().root()[j]), Tolerance.CLEARANCE).isEmpty()) {
        basis.add(j);
      }
    }
    return basis.stream().mapToInt(j -> j).toArray();
  }

  /** Returns independent rows that span the active ones. */
  int[] basis() {
    return face.basis();
  }

  double[][] covariance() {
    return sampling.covariance();
  }

  double activity(int row) {
    return rows[count + row];
  }

  /** Returns the places of some rows' activities, leaving out those that never switch. */
  BitSet activities(int[] some) {
    BitSet places = new BitSet();
    Arrays.stream(some).filter(this::switches).forEach(j -> places.set(count + j));
    return places;
  }

  private boolean isEquality(int row) {
    return model.layout().isEqualityRow(row);
  }

  /** Returns whether a row may be active or not. */
  boolean switches(int row) {
    return !isExact(row) && !isEquality(row);
  }

  /** Returns the rows for other moments close by, with the same rows active. */
  private double[] onFace(double[] h, double[][] covariance) {
    double[] scale = Standardised.scale(covariance, model.layout());
    double[] out = new double[2 * count + 2];
    Arrays.setAll(out, j -> j < count ? scale[j] * h[j] : 0);
    double[] y = new double[count];
    Arrays.setAll(y, j -> isExact(j) ? IDLE : out[j] - conflict.value());
    Face.Values values = face.at(y, covariance);
    for (int j = 0; j < count; j++) {
      // A row that only repeats active ones must not have reached 0.
      out[count + j] = switches(j) ? values.activity()[j] - Tolerance.IMMATERIAL : IDLE;
    }
    out[2 * count] = face.basis().length > 0 ? values.root() : y[largest];
    out[2 * count + 1] =
        conflict.value() > 0
            ? Vectors.dot(conflict.weights(), out) - Tolerance.IMMATERIAL / 2
            : IDLE;
    return out;
  }

  @Override
  public double[] theta() {
    return point.theta();
  }

  @Override
  public double[] rows() {
    return rows;
  }

  @Override
  public boolean isExact(int row) {
    return row < count ? sampling.noise().isExact(row) : row == 2 * count + 1;
  }

  @Override
  public double[][] jacobian() {
    if (jacobian == null) {
      jacobian = Derivatives.of(this::onFace, model, point, sampling.covariance());
    }
    return jacobian;
  }

  /** Returns √c when the rows with these activities count as active, beside those that are. */
  Bound.Level level(ChiSquaredLimits limits, BitSet held) {
    BitSet active = held.get(count, 2 * count);
    active.or(parts.active());
    int df = active.equals(parts.active()) ? parts.df() : degreesOfFreedom(active);
    // With no row active any bound accepts; the highest for one row spares the search a jump.
    SlackRefinement.Distance distance = parts.distance();
    double tau = df == parts.df() ? distance.tau() : 0;
    double value = Math.sqrt(limits.critical(Math.max(1, df), tau));
    double[] thresholds =
        Vectors.of(
            2 * count, j -> j >= count && switches(j - count) ? 0 : Double.POSITIVE_INFINITY);
    if (df != 1 || parts.df() != 1 || distance.row() < 0 || !switches(distance.row())) {
      return new Bound.Level(value, new double[theta().length], 0, thresholds);
    }
    double rate =
        (Math.sqrt(limits.critical(1, tau + Tolerance.CLEARANCE)) - value) / Tolerance.CLEARANCE;
    return new Bound.Level(
        value,
        Vectors.times(-rate / distance.angle(), jacobian()[count + distance.row()]),
        0,
        thresholds);
  }

  /** Returns √c, unrefined, were just these rows active beside the equalities. */
  double levelWith(ChiSquaredLimits limits, BitSet reached) {
    BitSet active = reached.get(count, 2 * count);
    IntStream.range(0, count).filter(this::isEquality).forEach(active::set);
    return Math.sqrt(limits.critical(Math.max(1, degreesOfFreedom(active)), 0));
  }

  private int degreesOfFreedom(BitSet active) {
    return ActiveRows.degreesOfFreedom(sampling.test().hypothesis(), active);
  }

  /** Returns the p-value, were the exact rows to hold. */
  double pValue() {
    return ChiSquaredLimits.pValue(parts.statistic(), parts.df(), parts.distance().tau());
  }

  /** Returns the outcome and adds its caveats; a violated exact row makes T infinite. */
  Verdict verdict(Set<String> notes) {
    Verdict random = sampling.test().verdict(tested, theta());
    notes.addAll(sampling.test().notes());
    boolean broken = IntStream.range(0, rows.length).anyMatch(j -> isExact(j) && rows[j] > 0);
    double critical = random.criticalValue();
    return broken
        ? new Verdict(Double.POSITIVE_INFINITY, critical, 0, true, parts.df(), theta(), true)
        : random;
  }
}
