package kms.inference.profiling;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.ToDoubleFunction;
import kms.critical.MomentConstraints;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.local.LeastSquares;
import kms.search.local.Programs;
import kms.search.local.Scaling;
import kms.search.local.Secants;
import kms.space.Polytope;

/** Tests values of q · θ by profiling, and chooses where each slice's minimisations start. */
public final class ProfileTest {
  /** Steps across the enclosing interval. */
  private static final int GRID = 32;

  /** A slice may have many minima, so some starts are this many units from the others. */
  private static final double DISTANT = 10;

  private final Profile profile;
  private final MomentConstraints model;
  private final int mostStarts;
  private final double[] q;
  private final List<Evaluation> seen;
  private final SplittableRandom random;
  private final List<Evaluation> history = new ArrayList<>();
  private double[] units;
  private List<double[]> given = List.of();

  /** Prepares tests that start their minimisations from points already seen. */
  public ProfileTest(
      Profile profile, double[] q, List<Evaluation> seen, SearchSettings settings, int task) {
    this.profile = profile;
    this.q = q;
    model = profile.model();
    this.seen = seen.stream().filter(Evaluation::isDefined).toList();
    random = Workers.stream(settings.seed(), 4, task);
    mostStarts = 2 + model.affordable(settings.effort()) / 3;
  }

  /** Starts every later minimisation from a point too, and returns its value of q · θ. */
  public double startFrom(double[] theta) {
    given = List.of(theta);
    return Vectors.dot(q, theta);
  }

  /** Returns the point seen that fits best. */
  public Optional<double[]> bestFit() {
    return seen.stream()
        .min(Comparator.comparingDouble(ProfileTest::misfit))
        .map(Evaluation::theta);
  }

  /**
   * Returns a grid and the values at local minima, falling, so that no small island is stepped
   * over.
   */
  public Iterable<Double> candidates(double top, double width) {
    TreeSet<Double> values = new TreeSet<>(Comparator.reverseOrder());
    for (int i = 0; i <= GRID; i++) {
      values.add(top - width * i / GRID);
    }
    TreeMap<Long, Evaluation> lowestInStep = new TreeMap<>();
    TreeMap<Long, Evaluation> farthestInStep = new TreeMap<>();
    for (Evaluation point : seen) {
      long step = width > 0 ? Math.round((top - valueAt(point)) / width * GRID / 2) : 0;
      lowestInStep.merge(step, point, (a, b) -> misfit(b) < misfit(a) ? b : a);
      if (point.feasible()) {
        farthestInStep.merge(step, point, (a, b) -> valueAt(b) > valueAt(a) ? b : a);
      }
    }
    List<Evaluation> starts = new ArrayList<>(lowestInStep.values());
    starts.addAll(farthestInStep.values());
    var program = Programs.fit(Secants.rough(model, model.space()));
    for (Evaluation point : starts) {
      if (point.violation() <= 0 || lowestInStep.size() == 1) {
        double[] floor =
            LeastSquares.minimize(
                    program, model.space(), program.at(point.theta()), 0, Tolerance.IMMATERIAL)
                .theta();
        double t = Vectors.dot(q, floor);
        Double above = values.floor(t);
        if (above == null || above - t > 1e-4 * width) {
          values.add(t);
        }
      }
    }
    return values;
  }

  /** Returns √T − √c. */
  double margin(Evaluation verdict) {
    double critical = verdict.level().value();
    return Math.sqrt(Math.max(0, verdict.violation() + critical)) - Math.sqrt(critical);
  }

  /**
   * Tests a value, which becomes the objective; returns nothing where the test is undefined.
   *
   * @param exactly false when only the verdict matters, and not its margin
   */
  public Optional<Evaluation> at(double t, boolean exactly) {
    Optional<Polytope> slice = model.space().slab(q, t, t);
    if (slice.isEmpty() || seen.isEmpty()) {
      return Optional.empty();
    }
    if (units == null) {
      units = Scaling.of(model.at(bestFit().orElseThrow()), model.space());
    }
    Optional<Evaluation> verdict =
        new SliceTest(profile, slice.get(), units).run(q, starts(t), exactly);
    verdict.ifPresent(history::add);
    return verdict;
  }

  /** Takes in turn from the neighbouring slices, the nearest points, distant ones and any. */
  private List<double[]> starts(double t) {
    double perUnit = Vectors.dot(Vectors.of(q.length, k -> Math.abs(q[k])), units);
    List<double[]> neighbours = onto(t, history, e -> Math.abs(e.objective() - t));
    List<double[]> nearest =
        onto(t, seen, e -> Math.sqrt(misfit(e)) + Math.abs(valueAt(e) - t) / perUnit);
    List<double[]> distant = Scaling.apart(nearest, units, DISTANT);
    List<double[]> starts = new ArrayList<>(given);
    for (int turn = 0; turn < 3; turn++) {
      neighbours.stream().skip(turn).findFirst().ifPresent(starts::add);
      nearest.stream().skip(turn).findFirst().ifPresent(starts::add);
      distant.stream().skip(turn + 1L).findFirst().ifPresent(starts::add);
      // Between two known points lies the inside of the set, where fewest moments bind.
      double[] any = nearest.get(random.nextInt(nearest.size()));
      starts.add(Vectors.between(any, nearest.get(random.nextInt(nearest.size())), 0.5));
    }
    return Scaling.apart(starts, units, Scaling.SAME_PLACE).stream().limit(mostStarts).toList();
  }

  /** Returns some points in the order of a key, each moved straight to where q · θ is t. */
  private List<double[]> onto(double t, List<Evaluation> points, ToDoubleFunction<Evaluation> key) {
    double[] normal = Vectors.of(q.length, k -> q[k] * units[k] * units[k]);
    double length = Vectors.dot(q, normal);
    return points.stream()
        .sorted(Comparator.comparingDouble(key))
        .map(e -> Vectors.plus(e.theta(), length > 0 ? (t - valueAt(e)) / length : 0, normal))
        .toList();
  }

  private double valueAt(Evaluation point) {
    return Vectors.dot(q, point.theta());
  }

  private static double misfit(Evaluation point) {
    return LeastSquares.sum(point.rows());
  }
}
