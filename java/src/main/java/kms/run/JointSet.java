package kms.run;

import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import kms.counterfactual.AcceptedSet;
import kms.counterfactual.PointCloud;
import kms.inference.End;
import kms.inference.Ends;
import kms.inference.Method;
import kms.inference.region.JointRegion;
import kms.search.Evaluation;
import kms.search.Workers;

/**
 * A view of a joint confidence set: a region's outline, or points that fill the set.
 *
 * @param starts accepted points on its edge
 * @param nearMiss whether other draws could well extend it a long way
 * @param meetsLimit whether a side of the box that is no assumption cuts it
 */
public record JointSet<T>(
    Prepared prepared,
    T view,
    List<double[]> starts,
    boolean isFinished,
    boolean nearMiss,
    boolean meetsLimit,
    List<String> notes)
    implements Solution {

  /** Returns the task of outlining the region of two quantities. */
  public static Run.Task<JointSet<JointRegion.Result>> region(double[][] directions) {
    return task(
        prepared -> {
          Method method = prepared.method(prepared.model());
          JointRegion.Result region =
              JointRegion.find(
                  prepared.model(),
                  method,
                  directions,
                  prepared.strategy(),
                  prepared.choices().estimateSet());
          List<double[]> corners =
              region.outline().stream().flatMap(ring -> ring.thetas().stream()).toList();
          return new JointSet<>(
              prepared,
              region,
              spaced(corners),
              region.converged(),
              !region.nearMisses().isEmpty(),
              region.meetsEdge() && meetsLimit(prepared, corners),
              method.notes());
        });
  }

  /** Returns the task of filling the whole vector's set with so many points. */
  public static Run.Task<JointSet<List<double[]>>> points(int count) {
    return task(
        prepared -> {
          AcceptedSet set = prepared.confidenceSet(prepared.choices().level());
          List<End> outline = set.outline(prepared.strategy());
          PointCloud cloud = new PointCloud(set, outline, prepared.strategy().settings().seed());
          boolean finished = !Ends.any(outline, End.Status.LIMIT);
          try {
            cloud.growTo(count);
          } catch (Workers.OutOfTime e) {
            finished = false;
          }
          List<double[]> points =
              cloud.points().stream().limit(count).map(Evaluation::theta).toList();
          List<End> cut =
              outline.stream().filter(end -> end.status() == End.Status.BOUNDARY).toList();
          return new JointSet<>(
              prepared,
              points,
              spaced(points.stream().limit(outline.size()).toList()),
              finished,
              outline.stream().anyMatch(end -> end.nearMiss().isPresent()),
              meetsLimit(prepared, Ends.points(cut)),
              set.notes().get());
        });
  }

  private static boolean meetsLimit(Prepared prepared, List<double[]> points) {
    StatedSpace stated = prepared.setup().space();
    BitSet limits = stated.unassumed();
    limits.or(stated.open());
    return points.stream()
        .anyMatch(theta -> !stated.touched(prepared.plan().space(), limits, theta).isEmpty());
  }

  /** Returns about a dozen of some points. */
  private static List<double[]> spaced(List<double[]> points) {
    int stride = 1 + points.size() / 12;
    return IntStream.range(0, points.size())
        .filter(i -> i % stride == 0)
        .mapToObj(points::get)
        .toList();
  }

  private static <T> Run.Task<JointSet<T>> task(Function<Prepared, JointSet<T>> solver) {
    return new Run.Task<>() {
      @Override
      public JointSet<T> solve(Prepared prepared) {
        // The whole set must be searched again, and not only the ends of some intervals followed.
        return solver.apply(prepared.next(prepared.plan().searching(1)));
      }

      @Override
      public List<Doubt> diagnose(JointSet<T> set, Optional<Run<JointSet<T>>> before) {
        Precision precision = set.prepared().choices().precision();
        return set.nearMiss()
            ? List.of(precision.nearMiss(Doubt.WHOLE, Map.of(), set.prepared().plan().draws()))
            : List.of();
      }
    };
  }

  @Override
  public long evaluations() {
    return 0;
  }
}
