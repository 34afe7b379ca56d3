package kms.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import kms.counterfactual.AcceptedSet;
import kms.critical.Calibration;
import kms.critical.Layout;
import kms.critical.Selection;
import kms.inference.Method;
import kms.inference.Model;
import kms.inference.SmoothTarget;
import kms.inference.Strategy;
import kms.inference.diagnosis.Skewness;
import kms.inference.sensitivity.AutomaticRho;
import kms.lp.Vectors;
import kms.model.EventMoments;
import kms.model.GeneralMoments;
import kms.model.Moments;
import kms.model.SeparableMoments;
import kms.model.SmoothFunction;
import kms.model.TargetMoments;
import kms.model.VectorFunction;
import kms.sample.Sample;
import kms.search.Objective;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.eam.EamSettings;
import kms.space.Enclosure;
import kms.space.Polytope;

/** Builds the engine's objects from what R has sent, which R has already validated. */
record Assembly(Spec spec, Inputs inputs, Closures closures, long started) {
  /** No θ satisfies both the bounds and the rows. */
  static final class EmptySpace extends IllegalArgumentException {
    private static final long serialVersionUID = 1;
  }

  Workers workers() {
    return closures.workers();
  }

  boolean hasClosure(String name) {
    return spec.closures().contains(name);
  }

  int closure(String name) {
    return Objects.checkIndex(spec.closures().indexOf(name), spec.closures().size()) + 1;
  }

  Polytope space() {
    return Enclosure.of(
            inputs.vector("lower"), inputs.vector("upper"), inputs.matrix("A"), inputs.vector("b"))
        .orElseThrow(EmptySpace::new);
  }

  Model model() {
    Spec.Kinds kinds = spec.moments();
    int[][] pairs = new int[kinds.pairs().length / 2][];
    Arrays.setAll(pairs, i -> Arrays.copyOfRange(kinds.pairs(), 2 * i, 2 * i + 2));
    Polytope own = space();
    Moments moments = moments(own);
    int added = spec.dataTargets().length;
    BitSet equalities = bits(kinds.equalities());
    equalities.set(kinds.count(), kinds.count() + added);
    Layout layout = new Layout(kinds.count() + added, equalities, bits(kinds.dropped()), pairs);
    Polytope space = own;
    if (added > 0) {
      moments = new TargetMoments(moments, dataTargets());
      space = TargetMoments.extend(own, added, moments.sampleSize());
    }
    return new Model(StepSupport.prepare(this, moments, layout, space), layout, space, workers());
  }

  private Moments moments(Polytope space) {
    Spec.Kinds kinds = spec.moments();
    Moments moments =
        switch (spec.model().kind()) {
          case "moments" -> generalMoments(space);
          case "estimates" ->
              samples().ofEstimates(closures.function(closure("moments")), kinds.count(), space);
          default -> separableMoments(bits(kinds.dropped()), space);
        };
    return inputs.has("event_size")
        ? new EventMoments(
            moments, samples().eventSizes(), bits(kinds.equalities()), space, samples().eventSeed())
        : moments;
  }

  private List<Moments> dataTargets() {
    return Arrays.stream(spec.dataTargets())
        .mapToObj(closure -> dataTarget(closure, space()))
        .toList();
  }

  private Moments dataTarget(int closure, Polytope space) {
    Sample sample = samples().rowsWithoutInstruments();
    // Learning its form would call it all over the space, where it need not be defined.
    return GeneralMoments.forOnePoint(
        new GeneralMoments.Parts(
            closures.matrix(closure, sample.units().rows()),
            1,
            sample,
            Optional.empty(),
            Optional.empty(),
            Optional.empty(),
            space));
  }

  /**
   * Returns whether the job reads the model at one θ alone. SPUR1's test of one searches all of Θ.
   */
  boolean testsOnePoint() {
    return spec.task().equals("test")
        && inputs.has("theta")
        && !spec.method().name().equals("spur");
  }

  /** Returns the model with the draws that were asked for, or that its skewness calls for. */
  Model modelWithDraws(Outputs outputs) {
    Model model = model();
    Spec.Inference method = spec.method();
    outputs.fact("studentized", false);
    if (Boolean.FALSE.equals(method.studentize())) {
      return model;
    }
    // The test of one point needs no search, so it must not pay for one here.
    Skewness skewness =
        spec.task().equals("test") && inputs.has("theta")
            ? Skewness.at(model, List.of(inputs.vector("theta")))
            : Skewness.of(model);
    if (method.maySwitch()
        && spec.sample().ownSd()
        && (method.studentize() != null || skewness.matters())) {
      outputs.fact("studentized", true);
      return model.studentized(skewness.theta());
    }
    if (skewness.matters()) {
      outputs.vector("skewed", skewness.size(), skewness.worst() + 1);
    }
    return model;
  }

  Method method(Model model, Calibration choices) {
    return Methods.named(spec.method(), model, choices, samples());
  }

  /** Returns the joint confidence set. */
  AcceptedSet confidenceSet(Model model, Calibration choices) {
    return AcceptedSet.of(
        Methods.wholeVector(spec.method(), model, choices, samples()), strategy(model.space()));
  }

  private static BitSet bits(int[] positions) {
    BitSet bits = new BitSet();
    Arrays.stream(positions).forEach(bits::set);
    return bits;
  }

  private Moments separableMoments(BitSet dropped, Polytope space) {
    Samples.Separable data = samples().separable(gamma -> closures.call(closure("means"), gamma));
    return new SeparableMoments(data.estimates(), g(), dropped, space, data.dispersion());
  }

  private VectorFunction g() {
    if (!spec.model().kind().equals("g")) {
      return compiledGame();
    }
    return hasClosure("grad")
        ? closures.smooth(closure("g"), closure("grad"))
        : closures.function(closure("g"));
  }

  SmoothFunction compiledGame() {
    return CompiledModels.named(spec.model().kind(), inputs, workers());
  }

  private Moments generalMoments(Polytope space) {
    int count = spec.moments().count();
    Optional<Function<double[], double[][]>> gradient = Optional.empty();
    if (hasClosure("grad")) {
      double factor = 1 / samples().perCluster();
      gradient =
          Optional.of(
              theta ->
                  Closures.matrix(
                      Vectors.times(factor, closures.call(closure("grad"), theta)), 0, count));
    }
    Sample sample = samples().rows();
    int columns = count / sample.momentsPerColumn();
    GeneralMoments.Parts parts =
        new GeneralMoments.Parts(
            closures.matrix(closure("moments"), (long) columns * sample.units().rows()),
            columns,
            sample,
            samples().firstStage(),
            gradient,
            samples().givenSd(),
            space);
    return testsOnePoint() ? GeneralMoments.forOnePoint(parts) : new GeneralMoments(parts);
  }

  Samples samples() {
    return new Samples(spec.sample(), spec.seed(), inputs, workers());
  }

  /** Returns the choices for calibrated projection, whichever method was asked for. */
  Calibration calibration(Model model) {
    Spec.Inference method = spec.method();
    double kappa =
        inputs.has("kappa")
            ? inputs.vector("kappa")[0]
            : Calibration.defaultKappa(model.moments().sampleSize());
    int d = model.space().dimension();
    double[] given = inputs.vector("rho");
    double usual = Calibration.defaultRho(model.layout().moments(), d);
    double[] rho =
        method.autoRho()
            ? AutomaticRho.of(model, kappa)
            : Vectors.of(d, k -> k < given.length ? given[k] : usual);
    return new Calibration(
        method.level(),
        Calibration.Side.valueOf(method.side().toUpperCase(Locale.ROOT).replace('.', '_')),
        selection(),
        kappa,
        rho,
        method.boundary());
  }

  boolean hasDefaultRho() {
    return !spec.method().autoRho() && !inputs.has("rho");
  }

  private Selection selection() {
    if (hasClosure("gms")) {
      Double jump = spec.method().jump();
      return new Selection(
          closures.function(closure("gms")),
          jump == null ? OptionalDouble.empty() : OptionalDouble.of(jump));
    }
    return spec.method().gms().equals("hard") ? Selection.hard() : Selection.linear();
  }

  List<Objective> targets(Polytope space) {
    List<Objective> targets = new ArrayList<>();
    Arrays.stream(points("directions")).map(Objective::linear).forEach(targets::add);
    List<Moments> ofData = dataTargets();
    for (int closure : spec.targets()) {
      int which = Arrays.binarySearch(spec.dataTargets(), closure);
      targets.add(
          new SmoothTarget(
              which < 0 ? ofTheta(closure) : TargetMoments.quantity(ofData, which), space));
    }
    return targets;
  }

  private VectorFunction ofTheta(int closure) {
    VectorFunction target = closures.function(closure);
    int d = inputs.vector("lower").length;
    return points -> target.values(Vectors.matrix(points.length, i -> Arrays.copyOf(points[i], d)));
  }

  /** Returns the points of an input, with 0 for the parameter of each target of the data. */
  double[][] points(String name) {
    return Arrays.stream(inputs.matrix(name))
        .map(point -> Arrays.copyOf(point, point.length + spec.dataTargets().length))
        .toArray(double[][]::new);
  }

  /** Lets the work go on until the search's deadline. */
  void allowSearch() {
    allow(Spec.Deadlines::search);
  }

  /** Lets the work before and after the search go on until the last deadline. */
  void allowRest() {
    allow(Spec.Deadlines::all);
  }

  private void allow(ToDoubleFunction<Spec.Deadlines> deadline) {
    if (spec.deadlines() != null) {
      workers()
          .allow(deadline.applyAsDouble(spec.deadlines()) - (System.nanoTime() - started) / 1e9);
    }
  }

  /** Runs the checks of a result for as long as the time allows, and says if it did not. */
  void whileTimeLasts(Outputs outputs, Runnable checks) {
    allowRest();
    try {
      checks.run();
    } catch (Workers.OutOfTime e) {
      outputs.fact("unchecked", true);
    }
  }

  /** Returns the search that was asked for. */
  Strategy strategy(Polytope space) {
    Spec.Control control = spec.control();

    return new Strategy(
        Strategy.Algorithm.valueOf(control.algorithm().toUpperCase(Locale.ROOT)),
        new SearchSettings(
            control.tolerance(), control.maxIterations(), control.effort(), spec.seed()),
        new EamSettings(
            control.initialPoints(),
            control.minIterations(),
            control.contraction(),
            control.stepContraction(),
            control.starts(),
            orInfinite(control.violationTolerance())),
        Arrays.stream(points("start")).map(space::nearest).toList());
  }

  private static double orInfinite(Double limit) {
    return limit == null ? Double.POSITIVE_INFINITY : limit;
  }
}
