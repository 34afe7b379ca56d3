package kms.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleConsumer;
import java.util.stream.IntStream;
import kms.critical.Calibration.Side;
import kms.inference.diagnosis.Skewness;
import kms.linear.BestFit;
import kms.linear.Condition;
import kms.linear.Draws;
import kms.linear.Fsst;
import kms.linear.FsstInterval;
import kms.linear.LinearModel;
import kms.linear.Row;
import kms.run.Budget;
import kms.run.Studentizing;
import kms.search.Workers;

/** Bounds, tests and intervals for a model whose g is a matrix. R/linear.R is the other side. */
final class LinearCommands {
  private static final int SCALE_STREAM = -5;

  private final Spec spec;
  private final Inputs inputs;
  private final Workers workers;
  private final Budget budget;
  private final Outputs outputs;
  private final Side side;
  private final Draws draws;
  private final LinearModel model;

  LinearCommands(Spec spec, Inputs inputs, Assembly assembly, Budget budget, Outputs outputs) {
    this.spec = spec;
    this.inputs = inputs;
    this.budget = budget;
    this.outputs = outputs;
    workers = assembly.workers();
    side = Spec.constant(Side.class, spec.method().side());
    LinearModel.Statement stated = statement();
    Studentizing.Units worth = assembly.units(spec.sample().units().draws());
    Samples.Separable data = assembly.separable();
    draws =
        Draws.of(
            data.estimates(),
            data.dispersion(),
            stated,
            Spec.constant(Studentizing.Rule.class, spec.method().studentize()),
            worth,
            Workers.stream(spec.seed(), SCALE_STREAM));
    model = new LinearModel(stated, draws, workers);
  }

  private LinearModel.Statement statement() {
    List<Condition> known = conditions("A", inputs.vector("b"), false);
    known.addAll(conditions("A_eq", inputs.vector("b_eq"), true));
    return new LinearModel.Statement(
        rows("g"),
        Assembly.bits(spec.moments().equalities()),
        Assembly.bits(spec.moments().dropped()),
        known,
        inputs.vector("lower"),
        inputs.vector("upper"));
  }

  private List<Condition> conditions(String name, double[] limits, boolean equality) {
    List<Condition> conditions = new ArrayList<>();
    for (Row row : rows(name)) {
      conditions.add(new Condition(row, -limits[conditions.size()], equality));
    }
    return conditions;
  }

  /** Reads a matrix that came whole, or as its rows' entries laid end to end. */
  private List<Row> rows(String name) {
    List<Row> rows = new ArrayList<>(Arrays.stream(inputs.matrix(name)).map(Row::of).toList());
    double[] columns = inputs.vector(name + "_columns");
    double[] values = inputs.vector(name + "_values");
    int entry = 0;
    for (int end : inputs.whole(name + "_ends")) {
      double[] row = new double[inputs.vector("lower").length];
      for (; entry < end; entry++) {
        row[(int) columns[entry]] = values[entry];
      }
      rows.add(Row.of(row));
    }
    return rows;
  }

  void run() {
    outputs.fact("checked", true);
    outputs.fact("studentized", draws.ownSd().isPresent());
    outputs.vector("drawn", spec.sample().units().draws());
    outputs.vector("draws", draws.estimates().errors()[0].length);
    draws
        .uncorrected()
        .ifPresent(
            skewness ->
                outputs
                    .table("skewed", List.of(skewness))
                    .numbers("size", Skewness::size)
                    .numbers("moment", found -> found.worst() + 1));
    List<Row> quantities = rows("directions");
    switch (spec.task()) {
      case "linear_bounds" ->
          points(bounds(quantities).stream().map(BestFit.Bound::theta).toList());
      case "linear_test" -> test(quantities.get(0));
      default -> intervals(quantities);
    }
  }

  private List<BestFit.Bound> bounds(List<Row> quantities) {
    BestFit fit = new BestFit(model);
    List<BestFit.Bound> bounds =
        workers.map(quantities.size(), k -> fit.bounds(quantities.get(k))).stream()
            .flatMap(List::stream)
            .toList();
    outputs.vector("set", bounds.stream().mapToDouble(BestFit.Bound::value).toArray());
    outputs.vector("misfit", fit.misfit());
    return bounds;
  }

  private void test(Row quantity) {
    Fsst.Verdict verdict =
        new Fsst(model, spec.method().level()).test(quantity, inputs.vector("value")[0], side);
    outputs.vector("statistic", verdict.statistic());
    outputs.vector("critical_value", verdict.criticalValue());
    outputs.vector("p_value", verdict.pValue());
    outputs.fact("reject", verdict.reject());
    points(List.of(verdict.theta()));
  }

  private void intervals(List<Row> quantities) {
    if (side != Side.TWO_SIDED) {
      outputs.vector(
          "edges",
          quantities.stream()
              .mapToDouble(a -> model.logicalBound(a, side == Side.LOWER))
              .toArray());
    }
    if (spec.control().estimateSet()) {
      bounds(quantities);
    }
    Fsst test = new Fsst(model, spec.method().level());
    outputs.vector("centres", quantities.stream().mapToDouble(test::atBestFit).toArray());
    budget.allowSearch();
    int each = side == Side.TWO_SIDED ? 2 : 1;
    int count = each * quantities.size();
    write(
        IntStream.range(0, count)
            .mapToObj(
                k -> {
                  DoubleConsumer progress = share -> workers.report((k + share) / count);
                  boolean upper = side == Side.UPPER || k % each == 1;
                  return FsstInterval.end(test, quantities.get(k / each), side, upper, progress);
                })
            .toList());
  }

  private void write(List<FsstInterval.End> ends) {
    outputs
        .table("ends", ends)
        .words("status", FsstInterval.End::status)
        .numbers("value", FsstInterval.End::value)
        .numbers("critical_value", FsstInterval.End::criticalValue)
        .numbers("max_violation", end -> end.statistic() - end.criticalValue())
        .numbers("mc_error", FsstInterval.End::error)
        .numbers("evaluations", end -> end.history().size());
    outputs
        .table("history", ends.stream().flatMap(end -> end.history().stream()).toList())
        .numbers("value", FsstInterval.Tested::value)
        .numbers("critical_value", FsstInterval.Tested::criticalValue)
        .numbers("max_violation", tested -> tested.statistic() - tested.criticalValue())
        .numbers("feasible", tested -> tested.accepted() ? 1 : 0);
    points(ends.stream().map(FsstInterval.End::theta).toList());
  }

  private void points(List<double[]> points) {
    outputs
        .table("points", points)
        .rows("theta", theta -> theta, inputs.vector("lower").length)
        .rows("h", model::studentised, spec.moments().count())
        .rows("restricting", model::restricting, spec.moments().count());
  }
}
