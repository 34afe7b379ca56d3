package kms.sample;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.sample.design.SamplingDesign;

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

  private final Sample sample;
  private final int count;
  private final IntFunction<Column> columns;
  private final int[] everyPart;

  /** Takes the moments one at a time, since all of them together may not fit in memory. */
  Influence(Sample sample, int count, IntFunction<Column> columns) {
    this.sample = sample;
    this.count = count;
    this.columns = columns;
    everyPart =
        sample.units().areIndependent()
            ? sample.everyUnit()
            : IntStream.range(0, sample.partSizes().length).toArray();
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
    double[] all = contributions(column, sample.partSizes());
    Arrays.setAll(all, p -> all[p] / Math.sqrt(design.copies(p)));
    double length = Math.hypot(Sums.distance(all, 0, all.length, 0), column.elsewhere());
    double factor = length > Tolerance.ROUNDING * Math.abs(given.mean()) ? 1 / length : 0;
    return new Column(
        column.units(),
        Vectors.times(factor, column.totals()),
        factor * column.mean(),
        factor * column.elsewhere());
  }

  /** Returns one moment's shape. What comes from outside the units is taken to be normal. */
  public Shape shape(int j) {
    double[] totals = contributions(standardised(j), sample.partSizes());
    double[] squares = product(totals, totals);
    double[] cubes = product(squares, totals);
    return new Shape(
        Sums.sum(cubes, 0, cubes.length, 0), 1 / Arrays.stream(product(cubes, totals)).sum());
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
    return resampledSd(sample.partSums(), wanted.stream().toArray());
  }

  /** Returns one column of {@link #resampledSd()}. */
  public double[] resampledSd(int b) {
    return Vectors.transpose(
        resampledSd(sample.partSumsOf(b), IntStream.range(0, count).toArray()))[0];
  }

  private double[][] resampledSd(ResampledSums sums, int[] moments) {
    double[] sizes = sample.partSizes();
    // Where every unit is one row, the products with the sizes are the totals themselves.
    int terms = sample.units().arePlain() ? 2 : 3;
    int batch = (int) Math.max(1, TERMS_HELD / terms / sizes.length);
    double[][] out = new double[count][];
    for (int from = 0; from < moments.length; from += batch) {
      List<Column> some =
          Arrays.stream(moments, from, Math.min(moments.length, from + batch))
              .mapToObj(this::standardised)
              .toList();
      List<ResampledSums.Group> groups = new ArrayList<>();
      join(groups, everyPart, sizes, product(sizes, sizes));
      for (Column column : some) {
        double[] totals = column.totals();
        join(groups, column.units(), totals, product(totals, totals));
        if (terms == 3) {
          double[] own = Arrays.stream(column.units()).mapToDouble(unit -> sizes[unit]).toArray();
          join(groups, column.units(), product(own, totals));
        }
      }
      double[][] s = sums.of(groups);
      for (int i = 0; i < some.size(); i++) {
        int at = 2 + terms * i;
        out[moments[from + i]] = ratios(s, at, terms == 3 ? at + 2 : at, some.get(i).elsewhere());
      }
    }
    return out;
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

  /** The rows of the sums are the sizes and their squares, and from a position on, one moment's. */
  private double[] ratios(double[][] sums, int at, int crossed, double elsewhere) {
    double[] out = new double[sums[0].length];
    double size = Sums.sum(sample.partSizes(), 0, everyPart.length, 0);
    for (int b = 0; b < out.length; b++) {
      double mean = sums[at][b] / sums[0][b];
      double squares = sums[at + 1][b];
      double centred = squares - 2 * mean * sums[crossed][b] + mean * mean * sums[1][b];
      double growth = size / sums[0][b];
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
