package kms.search.eam;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Problem;
import kms.search.local.Scaling;
import kms.space.Polytope;
import kms.space.Sampler;

/** Chooses where the local searches on the surrogate begin. */
final class StartSelector {
  /** Random points screened for each start that is taken from them. */
  private static final int SCREENED = 10;

  private final EvaluationLog log;
  private final Problem problem;
  private final KrigingSurrogate surrogate;
  private final SplittableRandom random;
  private final Sampler sampler;
  private final List<double[]> used = new ArrayList<>();

  StartSelector(EvaluationLog log, KrigingSurrogate surrogate, SplittableRandom random) {
    this.log = log;
    this.surrogate = surrogate;
    this.random = random;
    problem = log.problem();
    sampler = new Sampler(problem.space());
  }

  /** Returns a space-filling design. */
  double[][] design(int count) {
    return sampler.spaceFilling(count, random);
  }

  /** Returns uniform draws from the whole space. */
  double[][] anywhere(int count) {
    return sampler.uniform(count, random);
  }

  /** Returns a random direction that leans towards a slope, which is given in units. */
  double[] tilt(double[] slope, double[] units) {
    double[] lean = Vectors.normalised(slope);
    return Vectors.of(
        units.length,
        k ->
            units[k] > 0
                ? (lean[k] + random.nextGaussian() / Math.sqrt(units.length)) / units[k]
                : 0);
  }

  /** Returns up to this many uniform draws from a slab; a curved one may yield none. */
  double[][] within(Slab slab, int count) {
    double[] q = problem.objective().direction().orElse(null);
    if (q != null) {
      Optional<Polytope> part = problem.space().slab(q, slab.best(), slab.top());
      return part.isPresent() ? new Sampler(part.get(), q).uniform(count, random) : new double[0][];
    }
    return Arrays.stream(anywhere(count + 5 * SCREENED))
        .filter(theta -> slab.contains(problem.objective().value(theta)))
        .limit(count)
        .toArray(double[][]::new);
  }

  /** Returns new starts: half from evaluations, the rest from random points of the slab. */
  List<double[]> starts(Slab slab, int count, double[] units) {
    List<double[]> starts = unused((count + random.nextInt(2)) / 2, units);
    int wanted = count - starts.size();
    if (wanted > 0) {
      double[][] draws = slab == null ? new double[0][] : within(slab, SCREENED * wanted);
      starts.addAll(likeliest(draws.length < wanted ? anywhere(SCREENED * wanted) : draws, wanted));
    }
    return starts;
  }

  /** Returns the evaluated points of least violation that lie apart from all earlier starts. */
  private List<double[]> unused(int count, double[] units) {
    List<Evaluation> ranked = new ArrayList<>(log.history());
    ranked.sort(Comparator.comparingDouble(Evaluation::violation));
    List<double[]> starts = new ArrayList<>();
    for (Evaluation evaluation : ranked) {
      double[] theta = evaluation.theta();
      if (starts.size() < count
          && evaluation.isDefined()
          && problem.space().contains(theta)
          && used.stream()
              .allMatch(old -> Scaling.distance(old, theta, units) > Scaling.SAME_PLACE)) {
        starts.add(theta);
        used.add(theta);
      }
    }
    return starts;
  }

  private List<double[]> likeliest(double[][] draws, int count) {
    double[] largest = problem.constraints().largest(draws);
    double[] excess = new double[draws.length];
    for (int i = 0; i < draws.length; i++) {
      Kriging.Prediction bound = surrogate.bound(draws[i]);
      excess[i] = largest[i] - bound.value() - 2 * bound.error();
    }
    return Vectors.ranked(IntStream.range(0, draws.length), i -> excess[i]).stream()
        .limit(count)
        .map(i -> draws[i])
        .toList();
  }
}
