package kms.run;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Function;
import kms.inference.Method;
import kms.inference.Unsuitable;
import kms.inference.Verdict;

/** A test of the whole vector, or of a value of the one target. */
public record Tested(Prepared prepared, Targets targets, Verdict verdict, List<String> notes)
    implements Solution {

  /** Returns the task of testing. */
  public static Run.Task<Tested> task() {
    return new Run.Task<>() {
      @Override
      public Tested solve(Prepared prepared) {
        boolean open =
            prepared.setup().value().isPresent() && !prepared.setup().space().open().isEmpty();
        return inBoxes(prepared, open ? StatedSpace.MOST_WIDENINGS : 0);
      }

      @Override
      public List<Doubt> diagnose(Tested test, Optional<Run<Tested>> before) {
        Choices choices = test.prepared().choices();
        return choices
            .precision()
            .imprecise(test.verdict(), choices.level(), test.prepared().plan().draws())
            .stream()
            .toList();
      }
    };
  }

  /** Tries wider boxes, at most so many, while this one may be why the value does not pass. */
  private static Tested inBoxes(Prepared prepared, int widenings) {
    Function<BitSet, Tested> wider =
        sides ->
            inBoxes(prepared.next(prepared.plan().within(prepared.eased(sides))), widenings - 1);
    Tested test;
    try {
      test = of(prepared);
    } catch (Unsuitable e) {
      if (widenings == 0 || !e.code().equals("outside")) {
        throw e;
      }
      return wider.apply(prepared.setup().space().open());
    }
    boolean doubted = widenings > 0 && test.verdict.reject() && test.isFinished();
    BitSet sides = doubted ? prepared.sidesNear(test.verdict.theta()) : new BitSet();
    if (sides.isEmpty()) {
      return test;
    }
    Tested next = wider.apply(sides);
    return next.verdict.pValue() > test.verdict.pValue() || !next.isFinished() ? next : test;
  }

  private static Tested of(Prepared prepared) {
    Method method = prepared.method(prepared.model());
    Targets targets = new Targets(prepared).examined();
    OptionalDouble value = prepared.setup().value();
    Verdict verdict =
        value.isEmpty()
            ? method.test(prepared.setup().points().get(0), prepared.strategy())
            : targets.test(
                value.getAsDouble(), method, prepared::confidenceSet, prepared.calibration());
    return new Tested(prepared, targets, verdict, method.notes());
  }

  @Override
  public boolean isFinished() {
    return verdict.converged();
  }

  @Override
  public long evaluations() {
    return 0;
  }

  @Override
  public List<double[]> starts() {
    return List.of();
  }
}
