package kms.run;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.stream.IntStream;
import kms.critical.MomentPoint;
import kms.inference.Model;
import kms.inference.sensitivity.AutomaticRho;
import kms.lp.Vectors;
import kms.search.Objective;
import kms.search.local.Effort;
import kms.search.local.StartPoint;
import kms.space.Polytope;

/**
 * Finds a box for a space with open sides: docs/method.md, No box. It grows until some point fits,
 * and is then fitted around the points that a test might accept.
 */
final class BoxSearch {
  /** The box holds the points whose largest row is within this of the best fit's. */
  private static final double LEVEL = 4;

  /** A side that those points still reach is left this many standard errors from the fit. */
  private static final double FAR = 1e4;

  private static final int MOST_ROUNDS = 8;

  /** A larger box must fit better by this much to be preferred. */
  private static final double BETTER = 0.1;

  private final Setup setup;
  private final StatedSpace stated;
  private final int dimension;

  private BoxSearch(Setup setup) {
    this.setup = setup;
    stated = setup.space();
    dimension = stated.dimension();
  }

  /** Returns the space itself if it has no open side. */
  static Polytope find(Setup setup) {
    Polytope box = setup.space().provisional();
    if (setup.space().open().isEmpty()) {
      return box;
    }
    BoxSearch search = new BoxSearch(setup);
    return search.holdingWhatIsTested(setup.choices().onePoint() ? box : search.fitted());
  }

  private Model modelIn(Polytope box) {
    Plan plan = Plan.first(box, setup.choices().draws());
    return Prepared.smoothed(setup.statedModel(plan), setup, plan);
  }

  private record Fit(Polytope box, Model model, StartPoint point) {}

  private Fit fitIn(Polytope box) {
    Model model = modelIn(box);
    double[] theta = model.hasSteps() ? model.bestFit() : model.roughFit(Model.USUAL_LEVEL).theta();
    MomentPoint point = model.at(theta);
    double height = point.isDefined() ? Vectors.max(point.rows()) : Double.POSITIVE_INFINITY;
    return new Fit(box, model, new StartPoint(theta, height));
  }

  private Polytope fitted() {
    Fit best = fitIn(stated.provisional());
    for (double size = StatedSpace.GROWTH;
        size <= StatedSpace.LARGEST && best.point().height() > Model.USUAL_LEVEL;
        size *= StatedSpace.GROWTH) {
      Fit fit = stated.around(size).map(this::fitIn).orElse(best);
      best = fit.point().height() < best.point().height() - BETTER ? fit : best;
    }
    if (Double.isInfinite(best.point().height())) {
      return best.box();
    }
    for (int round = 1; ; round++) {
      Polytope box = best.box();
      Polytope next = around(best);
      // Each side is right once it has moved out by less than the box's width.
      if (round == MOST_ROUNDS
          || IntStream.range(0, dimension).allMatch(k -> next.width(k) <= 3 * box.width(k))) {
        return next;
      }
      best = new Fit(next, modelIn(next), best.point());
    }
  }

  /** Returns the box around the plausible points, with far more room where they reach a side. */
  private Polytope around(Fit fit) {
    Model model = fit.model();
    double[] centre = fit.point().theta();
    List<Objective> axes = Objective.axes(fit.box());
    List<double[]> points = new ArrayList<>(model.reaches(fit.point(), axes, LEVEL, Effort.FAR));
    points.add(centre);
    BitSet reached = new BitSet();
    points.forEach(theta -> reached.or(stated.touched(fit.box(), stated.open(), theta)));
    double[] slopes = AutomaticRho.slopeSizes(model.at(centre), model.layout());
    double[] from = new double[dimension];
    double[] to = new double[dimension];
    for (int k = 0; k < dimension; k++) {
      int parameter = k;
      DoubleSummaryStatistics extent =
          points.stream().mapToDouble(theta -> theta[parameter]).summaryStatistics();
      double width = extent.getMax() - extent.getMin();
      double margin = width > 0 ? width : fit.box().width(k);
      double far = slopes[k] > 0 ? FAR / slopes[k] : FAR;
      double step = Math.min(far, StatedSpace.GROWTH * fit.box().width(k));
      from[k] =
          reached.get(k) ? Math.min(extent.getMin(), centre[k] - step) : extent.getMin() - margin;
      to[k] =
          reached.get(dimension + k)
              ? Math.max(extent.getMax(), centre[k] + step)
              : extent.getMax() + margin;
    }
    return stated.within(from, to).orElse(fit.box());
  }

  private Polytope holdingWhatIsTested(Polytope box) {
    double[] from = box.lower().clone();
    double[] to = box.upper().clone();
    for (double[] theta : setup.points()) {
      Arrays.setAll(from, k -> Math.min(from[k], theta[k] - Math.abs(theta[k] - to[k]) / 2));
      Arrays.setAll(to, k -> Math.max(to[k], theta[k] + Math.abs(theta[k] - box.lower()[k]) / 2));
    }
    Polytope wider = stated.within(from, to).orElse(box);
    for (int round = 0; round < MOST_ROUNDS && lacksValue(wider); round++) {
      wider = stated.eased(wider, stated.open(), Math.pow(4, round));
    }
    return wider;
  }

  private boolean lacksValue(Polytope box) {
    if (setup.value().isEmpty()) {
      return false;
    }
    double value = setup.value().getAsDouble();
    return setup
        .targets(box)
        .get(0)
        .direction()
        .map(p -> Arrays.copyOf(p, dimension))
        .filter(p -> box.slab(p, value, value).isEmpty())
        .isPresent();
  }
}
