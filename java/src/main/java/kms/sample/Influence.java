package kms.sample;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.sample.design.SamplingDesign;
import kms.tasks.Lazy;
import org.hipparchus.util.MathArrays;

/**
 * What each unit contributes to each moment's sampling error. That tells how far the error is from
 * normal, and what σ each resample would have found for itself.
 */
public final class Influence {

  /** Numbers that the terms of one product with the resamples may hold. */
  private static final long TERMS_HELD = Runtime.getRuntime().maxMemory() / 16 / Double.BYTES;

  /**
   * One moment. A unit contributes its total less the mean times its size.
   *
   * @param totals those of some units; the others have 0
   * @param elsewhere the root of the sum of squares that comes from outside the units
   */
  record Column(int[] units, double[] totals, double mean, double elsewhere) {}

  /**
   * How far one moment's sampling error is from normal.
   *
   * @param skewness that of the error, which for rows is theirs over √n
   * @param carriers the number of equal units that would give the same kurtosis
   */
  public record Shape(double skewness, double carriers) {}

  /** Sums of a value's powers, over every copy of some parts. */
  private record Powers(double squares, double cubes, double fourths) {}

  private final Sample sample;
  private final int count;
  private final IntFunction<Column> columns;
  private final int[] everyPart;
  private final Supplier<Powers> ofAllSizes;

  /** Takes the moments one at a time, since all of them together may not fit in memory. */
  Influence(Sample sample, int count, IntFunction<Column> columns) {
    this.sample = sample;
    this.count = count;
    this.columns = columns;
    everyPart =
        sample.units().areIndependent()
            ? sample.everyUnit()
            : IntStream.range(0, sample.partSizes().length).toArray();
    ofAllSizes = Lazy.of(() -> powers(everyPart, sample.partSizes()));
  }

  /** Takes, for each estimate, how much it falls when each unit is left out. */
  public static Influence ofJackknife(Sample sample, double[][] falls) {
    return new Influence(
        sample,
        falls.length,
        j -> {
          double[] sizes = sample.units().sizes();
          int rows = sample.units().rows();
          double[] totals = new double[sizes.length];
          Arrays.setAll(totals, unit -> falls[j][unit] * (rows - sizes[unit]));
          double mean = Sums.sum(totals, 0, totals.length, 0) / rows;
          return new Column(sample.everyUnit(), totals, mean, 0);
        });
  }

  /** Returns these moments followed by others of the same units. */
  public Influence and(Influence more) {
    return new Influence(
        sample,
        count + more.count,
        j -> j < count ? columns.apply(j) : more.columns.apply(j - count));
  }

  /** Adds a first stage, given the means' slopes along each of its axes. */
  public Influence with(FirstStage stage, double[][] slopes) {
    Optional<double[][]> byAxis =
        stage.jackknife().map(falls -> ofJackknife(sample, falls)).map(Influence::contributions);
    return new Influence(
        sample,
        count,
        j -> {
          double[] along = Arrays.stream(slopes).mapToDouble(axis -> axis[j]).toArray();
          Column own = columns.apply(j);
          if (byAxis.isEmpty()) {
            double length = sample.units().rows() * Sums.distance(along, 0, along.length, 0);
            return new Column(own.units(), own.totals(), own.mean(), length);
          }
          double[] joint = contributions(own);
          for (int r = 0; r < along.length; r++) {
            Vectors.addTo(joint, along[r], byAxis.get()[r]);
          }
          return new Column(sample.everyUnit(), joint, 0, 0);
        });
  }

  private double[][] contributions() {
    return IntStream.range(0, count)
        .mapToObj(j -> contributions(columns.apply(j)))
        .toArray(double[][]::new);
  }

  private double[] contributions(Column column) {
    return contributions(column, sample.units().sizes());
  }

  private static double[] contributions(Column column, double[] sizes) {
    double[] out = Vectors.times(-column.mean(), sizes);
    for (int i = 0; i < column.units().length; i++) {
      out[column.units()[i]] += column.totals()[i];
    }
    return out;
  }

  /**
   * Returns a moment over the design's parts, in units of its standard error; zeros if it has none.
   */
  private Column standardised(int j) {
    Column given = columns.apply(j);
    SamplingDesign design = sample.units().design();
    Column column =
        sample.units().areIndependent()
            ? given
            : new Column(everyPart, design.parts(contributions(given)), 0, given.elsewhere());
    double[] own = ownContributions(column);
    Arrays.setAll(own, i -> own[i] / Math.sqrt(design.copies(column.units()[i])));
    double others = column.mean() * Math.sqrt(ofOtherSizes(column).squares());
    double length =
        Math.hypot(Math.hypot(Sums.distance(own, 0, own.length, 0), others), column.elsewhere());
    double factor = length > Tolerance.ROUNDING * Math.abs(given.mean()) ? 1 / length : 0;
    return new Column(
        column.units(),
        Vectors.times(factor, column.totals()),
        factor * column.mean(),
        factor * column.elsewhere());
  }

  /** Returns one moment's shape. What comes from outside the units is taken to be normal. */
  public Shape shape(int j) {
    Column column = standardised(j);
    Powers own = powers(column.units(), ownContributions(column));
    Powers others = ofOtherSizes(column);
    return new Shape(
        own.cubes() - Math.pow(column.mean(), 3) * others.cubes(),
        1 / (own.fourths() + Math.pow(column.mean(), 4) * others.fourths()));
  }

  /** Returns the contributions of the parts that a column has totals for. */
  private double[] ownContributions(Column column) {
    double[] sizes = sample.partSizes();
    int[] parts = column.units();
    double[] out = new double[parts.length];
    for (int i = 0; i < out.length; i++) {
      out[i] = column.totals()[i] - column.mean() * sizes[parts[i]];
    }
    return out;
  }

  /**
   * Returns the powers of the sizes of the parts that a column leaves out. Those contribute in
   * proportion to their sizes, so a moment in a small cell costs only as much as the cell is large.
   */
  private Powers ofOtherSizes(Column column) {
    int[] parts = column.units();
    if (parts.length == everyPart.length) {
      return new Powers(0, 0, 0);
    }
    double[] sizes = sample.partSizes();
    Powers own = powers(parts, Vectors.of(parts.length, i -> sizes[parts[i]]));
    Powers all = ofAllSizes.get();
    return new Powers(
        Math.max(0, all.squares() - own.squares()),
        Math.max(0, all.cubes() - own.cubes()),
        Math.max(0, all.fourths() - own.fourths()));
  }

  private Powers powers(int[] parts, double[] totals) {
    SamplingDesign design = sample.units().design();
    double squares = 0;
    double cubes = 0;
    double fourths = 0;
    for (int i = 0; i < parts.length; i++) {
      double each = totals[i] / design.copies(parts[i]);
      squares += totals[i] * each;
      cubes += totals[i] * each * each;
      fourths += totals[i] * each * each * each;
    }
    return new Powers(squares, cubes, fourths);
  }

  /**
   * Returns how many times too widely the design's resamples scatter each moment. It is taken to be
   * 1 for a moment with noise from elsewhere, which may cancel the units'.
   */
  public double[] excess() {
    SamplingDesign design = sample.units().design();
    return IntStream.range(0, count)
        .mapToObj(columns)
        .mapToDouble(column -> column.elsewhere() > 0 ? 1 : design.excess(contributions(column)))
        .toArray();
  }

  /** Returns each resample's own σ over the sample's, with a row for each moment. */
  public double[][] resampledSd() {
    return resampledSd(Vectors.where(count, j -> true));
  }

  /** Returns the same for some moments, with null rows for the others. */
  public double[][] resampledSd(BitSet wanted) {
    return resampledSd(sample::partSums, wanted.stream().toArray(), false);
  }

  /** Returns one column of {@link #resampledSd()}. */
  public double[] resampledSd(int b) {
    return Vectors.transpose(
        resampledSd(sample.partSumsOf(b)::of, IntStream.range(0, count).toArray(), false))[0];
  }

  /**
   * Returns {@link #resampledSd(BitSet)} with each row followed by the resamples' errors, in
   * standard errors. Where every unit is one row, they come from the same sums.
   */
  public double[][] resampledSdAndErrors(BitSet wanted) {
    return resampledSd(sample::partSums, wanted.stream().toArray(), true);
  }

  private double[][] resampledSd(
      Function<List<ResampledSums.Group>, double[][]> sums, int[] moments, boolean withErrors) {
    double[][] out = new double[count][];
    List<Column> batch = new ArrayList<>();
    long held = 0;
    for (int i = 0; i < moments.length; i++) {
      batch.add(standardised(moments[i]));
      held += (long) terms() * batch.get(batch.size() - 1).units().length;
      if (held >= TERMS_HELD || i == moments.length - 1) {
        double[][] resampled = sums.apply(groups(batch));
        for (int k = 0; k < batch.size(); k++) {
          double[] totals = resampled[terms() * k];
          double expected = batch.get(k).mean() * everyPart.length;
          out[moments[i + 1 - batch.size() + k]] =
              MathArrays.concatenate(
                  ratios(resampled, terms() * k, batch.get(k).elsewhere()),
                  Vectors.of(withErrors ? totals.length : 0, b -> totals[b] - expected));
        }
        batch.clear();
        held = 0;
      }
    }
    return out;
  }

  private List<ResampledSums.Group> groups(List<Column> batch) {
    double[] sizes = sample.partSizes();
    List<ResampledSums.Group> groups = new ArrayList<>();
    for (Column column : batch) {
      double[] totals = column.totals();
      join(groups, column.units(), totals, product(totals, totals));
      if (!sample.units().arePlain()) {
        double[] own = Arrays.stream(column.units()).mapToDouble(unit -> sizes[unit]).toArray();
        join(groups, column.units(), product(own, totals));
      }
    }
    if (!sample.units().arePlain()) {
      join(groups, everyPart, sizes, product(sizes, sizes));
    }
    return groups;
  }

  /** Where every unit is one row, the products with the sizes are the totals themselves. */
  private int terms() {
    return sample.units().arePlain() ? 2 : 3;
  }

  /** Adds columns to the last group if they share its units, whose counts are then read once. */
  private static void join(List<ResampledSums.Group> groups, int[] units, double[]... more) {
    double[][] all = more;
    if (!groups.isEmpty() && groups.get(groups.size() - 1).units() == units) {
      double[][] earlier = groups.remove(groups.size() - 1).columns();
      all = Arrays.copyOf(earlier, earlier.length + more.length);
      System.arraycopy(more, 0, all, earlier.length, more.length);
    }
    groups.add(new ResampledSums.Group(units, all, new double[all.length]));
  }

  /**
   * From a position on, the rows of the sums are one moment's. The last two are those of the sizes
   * and their squares, unless every unit is one row, when they are known.
   */
  private double[] ratios(double[][] sums, int at, double elsewhere) {
    boolean plain = sample.units().arePlain();
    double[] out = new double[sums[0].length];
    double size = plain ? everyPart.length : Sums.sum(sample.partSizes(), 0, everyPart.length, 0);
    for (int b = 0; b < out.length; b++) {
      double drawn = plain ? size : sums[sums.length - 2][b];
      double drawnSquares = plain ? size : sums[sums.length - 1][b];
      double mean = sums[at][b] / drawn;
      double squares = sums[at + 1][b];
      double centred =
          squares - 2 * mean * sums[plain ? at : at + 2][b] + mean * mean * drawnSquares;
      double growth = size / drawn;
      double own = centred > Tolerance.ROUNDING * squares ? centred * growth * growth : 0;
      out[b] = Math.sqrt(own + elsewhere * elsewhere);
    }
    return out;
  }

  /** Returns the standard deviation of a weighted sum of the standardised errors. */
  public double sdOf(double[] weights) {
    double[] sum = new double[everyPart.length];
    double elsewhere = 0;
    for (int j = 0; j < count; j++) {
      if (weights[j] != 0) {
        Column column = standardised(j);
        Vectors.addTo(sum, weights[j], contributions(column, sample.partSizes()));
        elsewhere += Math.abs(weights[j]) * column.elsewhere();
      }
    }
    return Math.sqrt(Arrays.stream(product(sum, sum)).sum() + elsewhere * elsewhere);
  }

  /** Returns the sum of products over each part's copies, given two totals for each part. */
  private double[] product(double[] x, double[] y) {
    SamplingDesign design = sample.units().design();
    double[] out = new double[x.length];
    Arrays.setAll(out, i -> x[i] * y[i] / design.copies(i));
    return out;
  }
}
