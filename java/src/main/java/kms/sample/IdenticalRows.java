package kms.sample;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import kms.lp.Vectors;

/** The basis of any column of discrete data: an indicator for each set of identical rows. */
record IdenticalRows(RowGroups rows, double[][] groupErrors, double[][] instruments)
    implements ColumnBasis {
  /** Groups the rows that agree in some columns and in every instrument, if few groups result. */
  static Optional<ColumnBasis> of(Stream<double[]> columns, Sample sample) {
    double[] ones = Vectors.of(sample.units().rows(), i -> 1);
    Supplier<Stream<double[]>> factors =
        () ->
            sample.instruments().isEmpty()
                ? Stream.of(ones)
                : sample.instruments().stream().map(z -> z.times(ones));
    return RowGroups.of(Stream.concat(columns, factors.get()), sample)
        .map(
            rows ->
                new IdenticalRows(
                    rows,
                    sample.errors(new double[][] {ones}, indicators(rows, sample, ones)),
                    factors.get().map(rows::valuesOf).toArray(double[][]::new)));
  }

  private static List<Instrument> indicators(RowGroups rows, Sample sample, double[] ones) {
    List<List<Integer>> members =
        Stream.<List<Integer>>generate(ArrayList::new).limit(rows.firstRows().length).toList();
    IntStream.range(0, ones.length).forEach(i -> members.get(rows.groupOf()[i]).add(i));
    return members.stream()
        .map(list -> new Instrument(sample.units(), list.stream().mapToInt(i -> i).toArray(), ones))
        .toList();
  }

  @Override
  public double[] reduce(double[] column) {
    double[] coefficients = rows.valuesOf(column);
    for (int i = 0; i < column.length; i++) {
      column[i] -= coefficients[rows.groupOf()[i]];
    }
    return coefficients;
  }

  @Override
  public double[][] errors(double[] coefficients) {
    double[][] out = new double[instruments.length][groupErrors[0].length];
    for (int l = 0; l < out.length; l++) {
      for (int group = 0; group < coefficients.length; group++) {
        double value = coefficients[group] * instruments[l][group];
        if (value != 0) {
          Vectors.addTo(out[l], value, groupErrors[group]);
        }
      }
    }
    return out;
  }
}
