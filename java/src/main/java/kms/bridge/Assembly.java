package kms.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;
import kms.critical.Calibration;
import kms.critical.Layout;
import kms.critical.Selection;
import kms.inference.Model;
import kms.inference.SmoothTarget;
import kms.inference.Strategy;
import kms.inference.sensitivity.AutomaticRho;
import kms.inference.steps.StepSurvey;
import kms.lp.Vectors;
import kms.model.GeneralMoments;
import kms.model.Moments;
import kms.model.SeparableMoments;
import kms.model.SmoothFunction;
import kms.model.VectorFunction;
import kms.model.derived.EventMoments;
import kms.model.derived.TargetMoments;
import kms.run.Choices;
import kms.run.MethodKind;
import kms.run.Plan;
import kms.run.Precision;
import kms.run.Setup;
import kms.run.StatedSpace;
import kms.run.Studentizing;
import kms.sample.Sample;
import kms.search.Objective;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.eam.EamSettings;
import kms.space.Polytope;

/** Builds the engine's objects from what R has sent, which R has already validated. */
final class Assembly implements Setup {
  private final Spec spec;
  private final Inputs inputs;
  private final Closures closures;
  private final Map<String, EstimatorDraws> estimators = new TreeMap<>();
  private Samples samples;
  private Samples.Separable separable;

  Assembly(Spec spec, Inputs inputs, Closures closures) {
    this.spec = spec;
    this.inputs = inputs;
    this.closures = closures;
    for (String prefix : List.of("", "first_")) {
      if (hasClosure(prefix + "resample")) {
        estimators.put(prefix, estimator(prefix));
      }
    }
  }

  EstimatorDraws estimator(String prefix) {
    return new EstimatorDraws(
        inputs.matrix(prefix + "draws"),
        counts -> closures.call(closure(prefix + "resample"), counts),
        workers());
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

  @Override
  public StatedSpace space() {
    return new StatedSpace(
        inputs.vector("lower"),
        inputs.vector("upper"),
        inputs.matrix("A"),
        inputs.vector("b"),
        bits(inputs.whole("assumed")));
  }

  @Override
  public Model model(Plan plan) {
    return modelWith(spec.dataTargets().length, plan);
  }

  @Override
  public Model statedModel(Plan plan) {
    return modelWith(0, plan);
  }

  private Model modelWith(int added, Plan plan) {
    draw(plan.draws());
    Spec.Kinds kinds = spec.moments();
    int[][] pairs = new int[kinds.pairs().length / 2][];
    Arrays.setAll(pairs, i -> Arrays.copyOfRange(kinds.pairs(), 2 * i, 2 * i + 2));
    Polytope own = plan.space();
    Moments moments = moments(own);
    BitSet equalities = bits(kinds.equalities());
    equalities.set(kinds.count(), kinds.count() + added);
    Layout layout = new Layout(kinds.count() + added, equalities, bits(kinds.dropped()), pairs);
    Polytope space = own;
    if (added > 0) {
      moments = new TargetMoments(moments, dataTargets(own));
      space = TargetMoments.extend(own, added, moments.sampleSize());
    }
    return new Model(moments, layout, space, workers());
  }

  private Moments moments(Polytope space) {
    Spec.Kinds kinds = spec.moments();
    Moments moments =
        switch (spec.model().kind()) {
          case "moments" -> generalMoments(space);
          case "estimates" ->
              samples.ofEstimates(closures.function(closure("moments")), kinds.count(), space);
          default -> separableMoments(bits(kinds.dropped()), space);
        };
    return inputs.has("event_size")
        ? new EventMoments(
            moments, samples.eventSizes(), bits(kinds.equalities()), space, samples.eventSeed())
        : moments;
  }

  private List<Moments> dataTargets(Polytope space) {
    return Arrays.stream(spec.dataTargets())
        .mapToObj(closure -> dataTarget(closure, space))
        .toList();
  }

  private Moments dataTarget(int closure, Polytope space) {
    Sample sample = samples.rowsWithoutInstruments();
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

  /** SPUR1's test of one θ searches all of Θ. */
  private boolean testsOnePoint() {
    return spec.task().equals("test")
        && inputs.has("theta")
        && !spec.method().name().equals("spur");
  }

  @Override
  public StepSurvey.Choices steps(Polytope space) {
    boolean compiled = !List.of("g", "moments", "estimates").contains(spec.model().kind());
    double[] given = inputs.vector("bandwidth");
    // The parameter of a target of the data moves no step, so any window will do for it.
    double[] bandwidths =
        Vectors.of(space.dimension(), k -> k < given.length ? given[k] : space.width(k) / 4);
    return new StepSurvey.Choices(
        compiled ? Optional.of(true) : Optional.ofNullable(spec.model().smooth()),
        Optional.of(bandwidths).filter(all -> given.length > 0),
        hasClosure("grad"));
  }

  static BitSet bits(int[] positions) {
    BitSet bits = new BitSet();
    Arrays.stream(positions).forEach(bits::set);
    return bits;
  }

  /** Returns the data of a separable model, with the draws that were last asked for. */
  Samples.Separable separable() {
    if (separable == null) {
      separable = samples.separable(gamma -> closures.call(closure("means"), gamma));
    }
    return separable;
  }

  private Moments separableMoments(BitSet dropped, Polytope space) {
    Samples.Separable data = separable();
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
      double factor = 1 / samples.perCluster();
      gradient =
          Optional.of(
              theta ->
                  Closures.matrix(
                      Vectors.times(factor, closures.call(closure("grad"), theta)), 0, count));
    }
    Sample sample = samples.rows();
    int columns = count / sample.momentsPerColumn();
    GeneralMoments.Parts parts =
        new GeneralMoments.Parts(
            closures.matrix(closure("moments"), (long) columns * sample.units().rows()),
            columns,
            sample,
            samples.firstStage(),
            gradient,
            samples.givenSd(),
            space);
    return testsOnePoint() ? GeneralMoments.forOnePoint(parts) : new GeneralMoments(parts);
  }

  /** Returns the covariance of some columns' means under the sampling design. */
  double[][] covariance(double[][] columns) {
    draw(0);
    return samples.rowsWithoutInstruments().covariance(columns);
  }

  /** The sample is kept for as long as its draws stay the same, since a box may not. */
  private void draw(int count) {
    if (samples == null || samples.drawn() != count) {
      separable = null;
      Resampling resampling = new Resampling(spec.sample().units(), spec.seed(), inputs);
      samples = new Samples(spec.sample(), resampling, count, estimators, workers());
    }
  }

  @Override
  public Studentizing.Units units(int draws) {
    draw(draws);
    return samples.worth();
  }

  @Override
  public Choices choices() {
    Spec.Inference method = spec.method();
    return new Choices(
        Spec.constant(MethodKind.class, method.name()),
        method.level(),
        Spec.constant(Calibration.Side.class, method.side()),
        selection(),
        optional(method.kappa()),
        inputs.vector("rho"),
        Spec.constant(AutomaticRho.Rule.class, method.rhoRule()),
        method.boundary(),
        Spec.constant(Studentizing.Rule.class, method.studentize()),
        spec.sample().units().draws(),
        Spec.constant(Precision.class, method.precision()),
        testsOnePoint(),
        Optional.ofNullable(spec.control().smoothTarget()),
        spec.control().targetEffort(),
        spec.control().estimateSet());
  }

  private static OptionalDouble optional(Double value) {
    return value == null ? OptionalDouble.empty() : OptionalDouble.of(value);
  }

  private Selection selection() {
    if (hasClosure("gms")) {
      return new Selection(closures.function(closure("gms")), optional(spec.method().jump()));
    }
    return spec.method().gms().equals("hard") ? Selection.hard() : Selection.linear();
  }

  @Override
  public List<Objective> targets(Polytope space) {
    List<Objective> targets = new ArrayList<>();
    Arrays.stream(points("directions")).map(Objective::linear).forEach(targets::add);
    int d = space().dimension();
    List<Moments> ofData =
        dataTargets(Polytope.box(Arrays.copyOf(space.lower(), d), Arrays.copyOf(space.upper(), d)));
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

  @Override
  public List<double[]> points() {
    return Stream.of("theta", "start").flatMap(name -> Arrays.stream(points(name))).toList();
  }

  @Override
  public OptionalDouble value() {
    return Arrays.stream(inputs.vector("value")).findFirst();
  }

  @Override
  public Strategy strategy(Polytope space) {
    Spec.Control control = spec.control();

    return new Strategy(
        Spec.constant(Strategy.Algorithm.class, control.algorithm()),
        new SearchSettings(
            control.tolerance(), control.maxIterations(), control.effort(), spec.seed()),
        new EamSettings(
            control.initialPoints(),
            control.minIterations(),
            control.contraction(),
            control.stepContraction(),
            control.starts(),
            optional(control.violationTolerance()).orElse(Double.POSITIVE_INFINITY)),
        Arrays.stream(points("start")).map(space::nearest).toList());
  }
}
