package kms.inference.profiling;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import kms.inference.End;
import kms.inference.Ends;
import kms.lp.Tolerance;
import kms.search.Bracket;
import kms.search.Evaluation;
import kms.search.SearchSettings;
import kms.space.Polytope;
import org.hipparchus.analysis.solvers.BrentSolver;
import org.hipparchus.exception.MathIllegalStateException;

/**
 * Finds the largest value of q · θ that a test accepts. The accepted values need not be an
 * interval, so it walks inward from beyond them all, where rejections are cheap, and then closes in
 * on the first change of verdict.
 */
public final class TestInversion {
  private final ProfileTest test;
  private final Polytope space;
  private final double[] q;
  private final SearchSettings settings;
  private final List<Evaluation> history = new ArrayList<>();
  private final Map<Double, Double> margins = new HashMap<>();
  private boolean finished;

  /** Prepares to invert a test along a direction. */
  public TestInversion(ProfileTest test, Polytope space, double[] q, SearchSettings settings) {
    this.test = test;
    this.space = space;
    this.q = q;
    this.settings = settings;
  }

  /** Tests one value, and keeps the verdict. */
  public Optional<Evaluation> test(double value, boolean exactly) {
    Optional<Evaluation> verdict = test.at(value, exactly);
    verdict.ifPresent(history::add);
    return verdict;
  }

  /** Searches from falling candidates, to within a small share of a given width. */
  public void search(Iterable<Double> candidates, double width) {
    double precision = settings.tolerance() / 10 * (width > 0 ? width : space.spread(q));
    Optional<Double> rejected = Optional.empty();
    for (double t : candidates) {
      if (accepts(t)) {
        // With none rejected it walks outward, since for general moments the enclosure is a guess.
        finished =
            rejected
                .map(outside -> new Bracket(t, outside))
                .or(
                    () ->
                        space.isAtEdge(q, t)
                            ? Optional.empty()
                            : Bracket.outward(t, space.edge(q), precision / 2, this::accepts))
                .map(change -> close(change, precision))
                .orElse(true);
        return;
      }
      rejected = Optional.of(t);
    }
    finished = true;
  }

  private boolean accepts(double value) {
    return margin(value, false) < 0;
  }

  /**
   * Returns by how much a value is rejected: below 0 if it is not, and 1 where the test is
   * undefined.
   */
  private double margin(double value, boolean exactly) {
    ToDoubleFunction<Evaluation> signed =
        e ->
            e.feasible()
                ? Math.min(test.margin(e), -Tolerance.SOLVED)
                : Math.max(test.margin(e), Tolerance.SOLVED);
    return margins.computeIfAbsent(
        value, t -> test(t, exactly).map(signed::applyAsDouble).orElse(1.0));
  }

  /** Returns whether it got there. Halving, blind to the margins, takes 40% more calls. */
  private boolean close(Bracket change, double precision) {
    try {
      if (change.width() > precision) {
        new BrentSolver(precision / 2)
            .solve(
                settings.maxIterations(), t -> margin(t, true), change.inside(), change.outside());
      }
      return true;
    } catch (MathIllegalStateException e) {
      return false;
    }
  }

  /** Returns the end as it stands, for the same target and side as an enclosing end. */
  public End end(End outer) {
    Optional<Evaluation> best =
        history.stream()
            .filter(Evaluation::feasible)
            .max(Comparator.comparingDouble(Evaluation::objective));
    boolean atEdge = best.isPresent() && space.isAtEdge(q, best.get().objective());
    End.Status status =
        Ends.status(finished && outer.status() != End.Status.LIMIT, best.isPresent(), atEdge);
    Optional<Evaluation> point =
        best.or(() -> history.stream().min(Comparator.comparingDouble(Evaluation::violation)));
    return new End(
        outer.target(), outer.upper(), status, point, Optional.empty(), history, history.size());
  }
}
