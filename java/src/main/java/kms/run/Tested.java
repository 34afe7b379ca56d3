package kms.run;

import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import kms.inference.Method;
import kms.inference.Verdict;

/** A test of the whole vector, or of a value of the one target. */
public record Tested(Prepared prepared, Targets targets, Verdict verdict, List<String> notes)
    implements Solution {

  /** Returns the task of testing. */
  public static Run.Task<Tested> task() {
    return new Run.Task<>() {
      @Override
      public Tested solve(Prepared prepared) {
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
