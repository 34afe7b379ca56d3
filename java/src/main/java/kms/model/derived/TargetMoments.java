package kms.model.derived;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.model.VectorFunction;
import kms.sample.Influence;
import kms.space.Polytope;
import org.hipparchus.util.MathArrays;

/**
 * A model with a further parameter and equality for each target of the data: docs/method.md,
 * Counterfactuals.
 *
 * <p>The equality is E τ(W, θ) − t = 0. The parameter is not t itself but u = (t − τ̄(θ)) / σ(θ),
 * which needs no bounds or ρ from the user, and makes the studentised moment simply −u.
 */
public final class TargetMoments extends DerivedMoments {
  /** No critical value comes near so many standard errors. */
  private static final double MOST_ERRORS = 30;

  private final List<Moments> targets;

  /** Adds targets that each have one moment, τ, and the same resamples as the model. */
  public TargetMoments(Moments base, List<Moments> targets) {
    super(base);
    this.targets = targets;
  }

  /** Returns the space with room for some u. */
  public static Polytope extend(Polytope space, int count, double sampleSize) {
    double[] room = Vectors.of(count, k -> MOST_ERRORS / Math.sqrt(sampleSize));
    Polytope box =
        Polytope.box(
            MathArrays.concatenate(space.lower(), Vectors.times(-1, room)),
            MathArrays.concatenate(space.upper(), room));
    double[][] rows =
        Vectors.matrix(space.rows().length, i -> Arrays.copyOf(space.rows()[i], box.dimension()));
    return rows.length == 0 ? box : box.cut(rows, space.limits()).orElseThrow();
  }

  /** Returns t, as a function of θ followed by every u. */
  public static VectorFunction quantity(List<Moments> targets, int which) {
    return points ->
        Vectors.matrix(
            points.length,
            i -> {
              int d = points[i].length - targets.size();
              Reading at = targets.get(which).read(Need.VALUES, Arrays.copyOf(points[i], d))[0];
              double u = at.isExact(0) ? 0 : points[i][d + which];
              return new double[] {(at.ratios()[0] + u) * at.sd()[0]};
            });
  }

  @Override
  public boolean isSeparable() {
    return false;
  }

  @Override
  public Reading[] read(Need need, double[]... points) {
    double[][] thetas =
        Vectors.matrix(
            points.length, i -> Arrays.copyOf(points[i], points[i].length - targets.size()));
    Reading[] readings = base.read(need, thetas);
    return IntStream.range(0, points.length)
        .mapToObj(i -> new At(readings[i], points[i]))
        .toArray(Reading[]::new);
  }

  private final class At implements Reading {
    private final Reading own;
    private final double[] point;
    private final double[] ratios;
    private final int count;
    private List<Reading> added;

    At(Reading own, double[] point) {
      this.own = own;
      this.point = point;
      count = own.ratios().length;
      ratios =
          MathArrays.concatenate(
              own.ratios(),
              Vectors.times(-1, Arrays.copyOfRange(point, own.theta().length, point.length)));
    }

    /** The targets may be slow, and only the critical value needs them. */
    private Stream<Reading> added() {
      if (added == null) {
        added = targets.stream().map(target -> target.read(Need.VALUES, own.theta())[0]).toList();
      }
      return added.stream();
    }

    private double[] joined(Function<Reading, double[]> part) {
      return Stream.concat(Stream.of(own), added())
          .map(part)
          .flatMapToDouble(Arrays::stream)
          .toArray();
    }

    private double[][] stacked(double[][] first, Function<Reading, double[][]> part) {
      // Where a target is undefined its own search rejects the point, and no other need do so.
      Stream<double[]> rest =
          added()
              .map(reading -> part.apply(reading)[0])
              .map(row -> Vectors.isFinite(row) ? row : new double[row.length]);
      return Stream.concat(Arrays.stream(first), rest).toArray(double[][]::new);
    }

    private double[][] widened(double[][] slopes) {
      return Vectors.matrix(
          ratios.length,
          j ->
              j < count
                  ? Arrays.copyOf(slopes[j], point.length)
                  : Vectors.times(-1, Vectors.unit(point.length, own.theta().length + j - count)));
    }

    @Override
    public double[] theta() {
      return point;
    }

    @Override
    public double[] ratios() {
      return ratios;
    }

    @Override
    public double[] sd() {
      return MathArrays.concatenate(own.sd(), Vectors.of(targets.size(), k -> 1));
    }

    @Override
    public double[][] slopes() {
      return widened(own.slopes());
    }

    @Override
    public double[][] roughSlopes() {
      return widened(own.roughSlopes());
    }

    @Override
    public boolean isExact(int moment) {
      return moment < count && own.isExact(moment);
    }

    @Override
    public double[][] draws() {
      return stacked(own.draws(), Reading::draws);
    }

    @Override
    public double[][] draws(BitSet wanted) {
      return stacked(own.draws(wanted.get(0, count)), Reading::draws);
    }

    @Override
    public double[] draw(int b) {
      return joined(reading -> reading.draw(b));
    }

    @Override
    public Optional<Influence> influence() {
      return own.influence()
          .map(
              first ->
                  added().flatMap(at -> at.influence().stream()).reduce(first, Influence::and));
    }

    @Override
    public double[] skewness() {
      return joined(Reading::skewness);
    }

    @Override
    public double[][] resampledSd() {
      return stacked(own.resampledSd(), Reading::resampledSd);
    }

    @Override
    public double[][] resampledSd(BitSet wanted) {
      return stacked(own.resampledSd(wanted.get(0, count)), Reading::resampledSd);
    }

    @Override
    public double[] resampledSd(int b) {
      return joined(reading -> reading.resampledSd(b));
    }
  }
}
