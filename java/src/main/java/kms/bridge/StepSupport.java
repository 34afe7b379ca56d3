package kms.bridge;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import kms.critical.Layout;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Model;
import kms.inference.steps.StepSurvey;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.model.smoothing.SmoothedMoments;
import kms.space.Chord;
import kms.space.Polytope;

/** Passes on what the user has said about steps, and reports those that were found. */
final class StepSupport {
  private StepSupport() {}

  /** Returns the moments, with smoothed slopes if they are a closure's and have steps. */
  static Moments prepare(Assembly assembly, Moments moments, Layout layout, Polytope space) {
    // Steps matter only to slopes and searches, and the test of one point has neither.
    if (!isClosure(assembly) || assembly.testsOnePoint()) {
      return moments;
    }
    Inputs inputs = assembly.inputs();
    StepSurvey.Choices choices =
        new StepSurvey.Choices(
            Optional.ofNullable(assembly.spec().model().smooth()),
            inputs.has("bandwidth")
                ? Optional.of(bandwidths(inputs.vector("bandwidth"), space))
                : Optional.empty(),
            assembly.hasClosure("grad"));
    return StepSurvey.prepare(new Model(moments, layout, space, assembly.workers()), choices);
  }

  /** The parameter of a target of the data moves no step, so any window will do for it. */
  private static double[] bandwidths(double[] given, Polytope space) {
    return Vectors.of(space.dimension(), k -> k < given.length ? given[k] : space.width(k) / 4);
  }

  private static boolean isClosure(Assembly assembly) {
    return List.of("g", "moments", "estimates").contains(assembly.spec().model().kind());
  }

  /** Writes the positions from 1 of moments that were taken to be smooth, but have steps. */
  static void writeOverlooked(Assembly assembly, Model model, List<End> ends, Outputs outputs) {
    List<double[]> points = Ends.points(ends);
    if (isClosure(assembly)
        && assembly.spec().model().smooth() == null
        && !(model.moments() instanceof SmoothedMoments)
        && points.size() > 1) {
      Chord across = new Chord(points.get(0), points.get(points.size() - 1));
      outputs.vector(
          "overlooked", positions(StepSurvey.overlooked(model.moments(), model.space(), across)));
    }
  }

  private static double[] positions(BitSet moments) {
    return moments.stream().mapToDouble(j -> j + 1).toArray();
  }

  /**
   * Writes the bandwidths, and the positions from 1 of the moments with steps; nothing if smooth.
   */
  static void write(Model model, Outputs outputs) {
    if (model.moments() instanceof SmoothedMoments smoothed) {
      outputs.vector("bandwidth", smoothed.bandwidths());
      outputs.fact("own_slopes", smoothed.hasOwnSlopes());
      outputs.vector("stepped", positions(smoothed.steps().stepped()));
    }
  }
}
