package kms.run;

import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Model;
import kms.lp.Vectors;
import kms.search.local.Scaling;

/**
 * Finds the ends that nothing bounds, by following them into wider boxes: docs/method.md, No box.
 * Those solutions are then dropped, since so wide a box resolves the finite ends poorly.
 */
final class OpenSides {
  /** The evidence, 1 or 0, of whether the estimated set's end is infinite too. */
  static final String SET_TOO = "set";

  /** An end has no bound if the second widening gains this share of what the first did. */
  private static final double LASTING = 0.25;

  private final Function<Prepared, Intervals> solver;

  OpenSides(Function<Prepared, Intervals> solver) {
    this.solver = solver;
  }

  /** Returns a doubt for each end that the box holds back. If it has a bound, widening mends it. */
  List<Doubt> doubts(Intervals found, boolean mayWiden) {
    List<End> ends = found.ends();
    BitSet outlying =
        Vectors.where(
            ends.size(),
            i -> !Double.isNaN(ends.get(i).value()) && !found.sidesNear(ends.get(i)).isEmpty());
    Intervals once = followed(found, outlying);
    BitSet moving =
        Vectors.where(
            ends.size(), i -> outlying.get(i) && gain(found, once, i) > leastGain(found, i));
    Intervals twice = followed(once, moving);
    BitSet bounded =
        Vectors.where(ends.size(), i -> moving.get(i) && !isEndless(i, found, once, twice));
    // Each remedy replaces the box, so one must serve them all.
    Remedy wider = Remedy.widen(found.prepared().eased(sidesNear(found, bounded)));
    return moving.stream()
        .mapToObj(i -> doubt(i, found, once, twice).mendedBy(wider, mayWiden && bounded.get(i)))
        .toList();
  }

  private static boolean isEndless(int i, Intervals found, Intervals once, Intervals twice) {
    return gain(once, twice, i) >= Math.max(leastGain(found, i), LASTING * gain(found, once, i));
  }

  private static Doubt doubt(int i, Intervals found, Intervals once, Intervals twice) {
    End end = found.ends().get(i);
    double least = leastGain(found, i);
    boolean setToo =
        Stream.of(once, twice)
            .flatMap(wider -> wider.setEnd(end).stream())
            .anyMatch(late -> late.beyond(found.setEnd(end).orElse(late).value()) > least);
    return Doubt.of(Doubt.Kind.OPEN_FACE, i, Map.of(SET_TOO, setToo ? 1.0 : 0.0));
  }

  private static BitSet sidesNear(Intervals found, BitSet which) {
    BitSet sides = new BitSet();
    which.stream().forEach(i -> sides.or(found.sidesNear(found.ends().get(i))));
    return sides;
  }

  /** Solves again, with the sides near some ends moved out. */
  private Intervals followed(Intervals from, BitSet which) {
    BitSet sides = sidesNear(from, which);
    Prepared prepared = from.prepared();
    return sides.isEmpty()
        ? from
        : solver.apply(
            prepared.next(prepared.plan().following(from.starts()).within(prepared.eased(sides))));
  }

  /** Returns how far an end moved out. One that was lost or cut short may go any distance. */
  private static double gain(Intervals from, Intervals to, int i) {
    double gain = to.ends().get(i).beyond(from.ends().get(i).value());
    return to.isFinished() && !Double.isNaN(gain) ? gain : Double.POSITIVE_INFINITY;
  }

  /**
   * Returns a share of the width, held near a standard error, since a width may be 0 or endless.
   */
  private static double leastGain(Intervals found, int i) {
    End end = found.ends().get(i);
    Model model = found.prepared().model();
    double[] theta = end.point().orElseThrow().theta();
    double error =
        Scaling.perUnit(
            found.targetOf(end).gradient(theta), Scaling.of(model.at(theta), model.space()));
    double share = EndDiagnosis.MATERIAL * Ends.acceptedRange(found.ends(), end.target());
    return error > 0 ? Math.min(error, Math.max(share, EndDiagnosis.MATERIAL * error)) : share;
  }
}
