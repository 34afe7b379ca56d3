package kms.run;

import java.util.List;

/** What one pass of a {@link Run} found. */
public interface Solution {
  /** Returns the model, method and search that it was found with. */
  Prepared prepared();

  /** Returns whether its searches ended by their own rules, and not at a limit. */
  boolean isFinished();

  /** Returns how many critical values it took, as far as that is known. */
  long evaluations();

  /** Returns the points that a further pass should start from. */
  List<double[]> starts();
}
