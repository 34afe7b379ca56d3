package kms.run;

import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import kms.inference.End;
import kms.inference.Ends;
import kms.lp.Vectors;

/**
 * Finds the ends that nothing bounds, by following them into wider boxes: docs/method.md, No box.
 * Those solutions are then dropped, since so wide a box resolves the finite ends poorly.
 */
final class OpenSides {
  /** The evidence, 1 or 0, of whether the estimated set's end is infinite too. */
  static final String SET_TOO = "set";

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
    BitSet moving = moved(outlying, found, once);
    Intervals twice = followed(once, moving);
    BitSet endless = moved(moving, once, twice);
    return moving.stream()
        .mapToObj(
            i -> {
              double setToo = setMoved(i, found, once) || setMoved(i, found, twice) ? 1 : 0;
              BitSet sides = found.sidesNear(ends.get(i));
              return Doubt.of(Doubt.Kind.OPEN_FACE, i, Map.of(SET_TOO, setToo))
                  .mendedBy(
                      Remedy.widen(found.prepared().eased(sides)), mayWiden && !endless.get(i));
            })
        .toList();
  }

  /** Solves again, with the sides near some ends moved out. */
  private Intervals followed(Intervals from, BitSet which) {
    BitSet sides = new BitSet();
    which.stream().forEach(i -> sides.or(from.sidesNear(from.ends().get(i))));
    Prepared prepared = from.prepared();
    return sides.isEmpty()
        ? from
        : solver.apply(
            prepared.next(prepared.plan().following(from.starts()).within(prepared.eased(sides))));
  }

  /** An end that was cut short may yet move. */
  private static BitSet moved(BitSet among, Intervals from, Intervals to) {
    return Vectors.where(
        from.ends().size(),
        i ->
            among.get(i)
                && (!to.isFinished() || EndDiagnosis.hasMoved(from.ends(), i, to.ends().get(i))));
  }

  private static boolean setMoved(int i, Intervals from, Intervals to) {
    End end = from.ends().get(i);
    double width = Ends.acceptedRange(from.ends(), end.target());
    return from.setEnd(end)
        .flatMap(
            early ->
                to.setEnd(end)
                    .map(late -> late.beyond(early.value()) > EndDiagnosis.MATERIAL * width))
        .orElse(false);
  }
}
