package kms.sample;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.lp.Vectors;
import kms.sample.ResampledSums.Group;
import kms.tasks.Tasks;

/**
 * Rows with their units, resamples and instruments. It turns columns of values into moments: each
 * column, or each column's product with each instrument, ordered by instrument first.
 */
public class Sample {
  private final SamplingUnits units;
  private final ResampleWeights resamples;
  private final List<Instrument> instruments;
  private final Tasks tasks;
  private final ResampledSums sums;
  private final double[] partSizes;
  private final ResampledSums partSums;
  private final int[] everyUnit;
  private Optional<IdenticalRows> alike = Optional.empty();

  /** Describes a sample; the list of instruments may be empty. */
  public Sample(
      SamplingUnits units, ResampleWeights resamples, List<Instrument> instruments, Tasks tasks) {
    this.units = units;
    this.resamples = resamples;
    this.instruments = instruments;
    this.tasks = tasks;
    sums = new ResampledSums(resamples, units.count(), tasks);
    partSizes = units.design().partSizes(units.sizes());
    partSums =
        units.areIndependent()
            ? sums
            : new ResampledSums(resamples.ofParts(), partSizes.length, tasks);
    everyUnit = IntStream.range(0, units.count()).toArray();
  }

  public SamplingUnits units() {
    return units;
  }

  public int drawCount() {
    return resamples.count();
  }

  public Tasks tasks() {
    return tasks;
  }

  ResampleWeights resamples() {
    return resamples;
  }

  List<Instrument> instruments() {
    return instruments;
  }

  /** Returns the number of moments that each column gives. */
  public int momentsPerColumn() {
    return Math.max(1, instruments.size());
  }

  /** Summarises the moments of columns that lie one after another. */
  public Summary[] summarize(double[] values) {
    int rows = units.rows();
    int columns = values.length / rows;
    Summary[] out = new Summary[columns * momentsPerColumn()];
    for (int k = 0; k < columns; k++) {
      Summary[] own = summarize(values, k * rows);
      for (int l = 0; l < own.length; l++) {
        out[l * columns + k] = own[l];
      }
    }
    return out;
  }

  private Summary[] summarize(double[] values, int offset) {
    Summary[] out = new Summary[momentsPerColumn()];
    if (instruments.isEmpty()) {
      out[0] = units.summary(values, offset);
    } else if (units.areIndependent()) {
      double[][] totals = Instrument.totals(instruments, values, offset);
      Arrays.setAll(out, l -> instruments.get(l).summary(totals[l]));
    } else {
      double[] column = Arrays.copyOfRange(values, offset, offset + units.rows());
      Arrays.setAll(out, l -> units.summary(instruments.get(l).times(column), 0));
    }
    return out;
  }

  /** Returns the terms of the moments of columns that lie one after another. */
  public Terms terms(double[] values) {
    int rows = units.rows();
    int columns = values.length / rows;
    return new Terms(
        values,
        rows,
        i ->
            Vectors.of(
                columns * momentsPerColumn(),
                j -> units.weightOf(i) * factor(j / columns, i) * values[j % columns * rows + i]));
  }

  /** Cuts columns that lie one after another apart. */
  public double[][] columns(double[] values) {
    int rows = units.rows();
    double[][] out = new double[values.length / rows][];
    Arrays.setAll(out, k -> Arrays.copyOfRange(values, k * rows, (k + 1) * rows));
    return out;
  }

  /** Says that these columns, which never change, are all that will be resampled. */
  public void expectOnly(double[][] columns) {
    if (units.arePlain()) {
      mergeRows(Arrays.stream(columns));
    }
  }

  /** Resamples as one the rows that agree in some columns and in every instrument, if that pays. */
  void mergeRows(Stream<double[]> columns) {
    if (alike.isEmpty() && drawCount() > 0) {
      Stream<double[]> factors = instruments.stream().map(z -> Vectors.of(units.rows(), z::at));
      alike = IdenticalRows.of(Stream.concat(columns, factors), this);
    }
  }

  /** Returns the merged rows, if they serve for some columns. */
  private Optional<IdenticalRows> alikeIn(double[]... columns) {
    return alike.filter(rows -> Arrays.stream(columns).allMatch(rows::fit));
  }

  /** Says that errors will be wanted more than once, so that the resamples are drawn only once. */
  void expectRepeats() {
    sums.expectMore();
  }

  /** Returns each resample's mean less the sample's, with a row for each moment. */
  public double[][] errors(double[][] columns) {
    return errors(columns, j -> true);
  }

  /** Moments that are not wanted may count as 0, and so cost next to nothing. */
  double[][] errors(double[][] columns, IntPredicate wanted) {
    return alikeIn(columns)
        .map(
            rows ->
                Vectors.matrix(
                    columns.length * momentsPerColumn(),
                    j ->
                        rows.errors(
                            i ->
                                wanted.test(j)
                                    ? factor(j / columns.length, i) * columns[j % columns.length][i]
                                    : 0)))
        .orElseGet(() -> errorsByUnit(columns, wanted));
  }

  private double factor(int instrument, int row) {
    return instruments.isEmpty() ? 1 : instruments.get(instrument).at(row);
  }

  private double[][] errorsByUnit(double[][] columns, IntPredicate wanted) {
    List<Group> groups = new ArrayList<>();
    double[] remainders = new double[columns.length * momentsPerColumn()];
    if (instruments.isEmpty()) {
      groups.add(centred(columns, remainders));
    }
    for (Instrument factor : instruments) {
      int first = groups.size() * columns.length;
      boolean any = !Vectors.where(columns.length, k -> wanted.test(first + k)).isEmpty();
      int[] used = any ? factor.units() : new int[0];
      double[][] totals = new double[columns.length][];
      for (int k = 0; k < totals.length; k++) {
        totals[k] = wanted.test(first + k) ? factor.totals(columns[k]) : new double[used.length];
        remainders[first + k] = Sums.sum(totals[k], 0, totals[k].length, 0) / units.rows();
      }
      groups.add(new Group(used, totals, new double[totals.length]));
    }
    if (!units.arePlain()) {
      groups.add(new Group(everyUnit, new double[][] {units.sizes()}, new double[1]));
    }
    double[][] errors = columns.length == 0 ? new double[0][] : sums.of(groups);
    for (int j = 0; j < remainders.length; j++) {
      for (int b = 0; b < errors[j].length; b++) {
        double size = units.arePlain() ? units.rows() : errors[remainders.length][b];
        // A resample of rows that all weigh nothing says nothing.
        errors[j][b] = size > 0 ? errors[j][b] / size - remainders[j] : 0;
      }
    }
    return Arrays.copyOf(errors, remainders.length);
  }

  /** Centres columns against cancellation, unless that fills in zeros, which are free to skip. */
  private Group centred(double[][] columns, double[] remainders) {
    double[][] sources = new double[columns.length][];
    double[] shifts = new double[columns.length];
    for (int j = 0; j < columns.length; j++) {
      double mean = units.summary(columns[j], 0).mean();
      sources[j] = units.arePlain() ? columns[j] : units.totals(columns[j], 0, mean);
      if (units.arePlain()) {
        shifts[j] = isSparse(columns[j]) ? 0 : mean;
        remainders[j] = mean - shifts[j];
      }
    }
    return new Group(everyUnit, sources, shifts);
  }

  static boolean isSparse(double[] column) {
    int zeros = 0;
    for (double x : column) {
      zeros += x == 0 ? 1 : 0;
    }
    return 4L * zeros > column.length;
  }

  /** Returns each moment's error in resample b alone. */
  public double[] error(double[][] columns, int b) {
    double[] times = resamples.weightsOf(b, units.count());
    double size = Vectors.dot(times, units.sizes());
    return centredTotals(columns)
        .mapToDouble(t -> size > 0 ? Vectors.dot(times, t) / size : 0)
        .toArray();
  }

  private Stream<double[]> centredTotals(double[][] columns) {
    Stream<double[]> moments =
        instruments.isEmpty()
            ? Arrays.stream(columns)
            : instruments.stream().flatMap(z -> Arrays.stream(columns).map(z::times));
    return moments.map(moment -> units.totals(moment, 0, units.summary(moment, 0).mean()));
  }

  /** Returns the covariance of the moments' means. */
  public double[][] covariance(double[][] columns) {
    double[][] totals =
        centredTotals(columns)
            .map(t -> Vectors.times(1.0 / units.rows(), units.design().factors(t)))
            .toArray(double[][]::new);
    double[][] out = new double[totals.length][totals.length];
    tasks.forEach(
        totals.length,
        i -> {
          for (int j = 0; j <= i; j++) {
            out[i][j] = Vectors.dot(totals[i], totals[j]);
            out[j][i] = out[i][j];
          }
        });
    return out;
  }

  /** Returns each unit's influence on the moments of some columns. */
  public Influence influence(double[][] columns) {
    return new Influence(
        this,
        columns.length * momentsPerColumn(),
        j -> {
          double[] column = columns[j % columns.length];
          if (!instruments.isEmpty()) {
            Instrument z = instruments.get(j / columns.length);
            double[] totals = z.totals(column);
            double mean = Sums.sum(totals, 0, totals.length, 0) / units.rows();
            return new Influence.Column(z.units(), totals, mean, 0);
          }
          Summary summary = units.summary(column, 0);
          if (summary.sd() == 0) {
            return new Influence.Column(everyUnit, new double[units.count()], 0, 0);
          }
          double shift = isSparse(column) ? 0 : summary.mean();
          return new Influence.Column(
              everyUnit, units.totals(column, 0, shift), summary.mean() - shift, 0);
        });
  }

  /**
   * Returns how far each moment's variance grows with its mean when events are added to its rows,
   * given how far one event moves a row of each column.
   */
  public double[] eventSizes(double[] byColumn) {
    double[] ones = new double[units.rows()];
    Arrays.fill(ones, 1);
    double[] out = new double[byColumn.length * momentsPerColumn()];
    for (int l = 0; l < momentsPerColumn(); l++) {
      double[] z = instruments.isEmpty() ? ones : instruments.get(l).times(ones);
      double sum = 0;
      double squares = 0;
      for (int i = 0; i < z.length; i++) {
        double move = Math.abs(z[i]) * units.weightOf(i);
        sum += move;
        squares += move * move / units.design().repeats(units.unitOf(i));
      }
      double factor = sum > 0 ? squares / sum * units.observed() / units.rows() : 0;
      for (int k = 0; k < byColumn.length; k++) {
        out[l * byColumn.length + k] = factor * byColumn[k];
      }
    }
    return out;
  }

  int[] everyUnit() {
    return everyUnit;
  }

  double[] partSizes() {
    return partSizes;
  }

  /** Returns each resample's sums of some unshifted columns over the design's parts. */
  double[][] partSums(List<Group> groups) {
    double[][] columns =
        groups.stream().flatMap(group -> Arrays.stream(group.columns())).toArray(double[][]::new);
    boolean byRow =
        units.arePlain() && groups.stream().allMatch(group -> group.units() == everyUnit);
    return (byRow ? alikeIn(columns) : Optional.<IdenticalRows>empty())
        .map(rows -> Vectors.matrix(columns.length, j -> rows.sums(i -> columns[j][i])))
        .orElseGet(() -> partSums.of(groups));
  }

  ResampledSums partSumsOf(int b) {
    return new ResampledSums(resamples.only(new int[] {b}).ofParts(), partSizes.length, tasks);
  }
}
