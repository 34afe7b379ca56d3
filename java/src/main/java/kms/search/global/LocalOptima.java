package kms.search.global;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import kms.search.BoundShape;
import kms.search.local.LocalOptimum;
import kms.search.local.Scaling;

/** The distinct local ends of one search that may yet turn out best, in order of merit. */
final class LocalOptima {

  /** Each optimum kept takes a share of the moves from the best. */
  private static final int MOST = 8;

  /** Feasible optima by their objective, and then the others by their violation. */
  private static final Comparator<LocalOptimum> MERIT =
      Comparator.<LocalOptimum, Boolean>comparing(optimum -> !optimum.at().feasible())
          .thenComparingDouble(
              optimum ->
                  optimum.at().feasible() ? -optimum.at().objective() : optimum.at().violation());

  private final List<LocalOptimum> optima = new ArrayList<>();

  boolean isEmpty() {
    return optima.isEmpty();
  }

  LocalOptimum best() {
    return optima.get(0);
  }

  /** Returns the best optimum most of the time, and otherwise any. */
  LocalOptimum pick(SplittableRandom random) {
    return optima.get(random.nextInt(3) == 0 ? random.nextInt(optima.size()) : 0);
  }

  boolean hasNear(double[] theta) {
    return optima.stream().anyMatch(optimum -> isNear(optimum, theta));
  }

  private static boolean isNear(LocalOptimum optimum, double[] theta) {
    return Scaling.distance(optimum.theta(), theta, optimum.units()) < Scaling.SAME_PLACE;
  }

  /** Offers a local optimum, and returns whether it was worth keeping. */
  boolean offer(LocalOptimum optimum) {
    if (optima.stream()
        .anyMatch(old -> isNear(old, optimum.theta()) && MERIT.compare(old, optimum) <= 0)) {
      return false;
    }
    optima.removeIf(old -> isNear(old, optimum.theta()));
    optima.add(optimum);
    optima.sort(MERIT);
    List<LocalOptimum> others = optima.subList(1, optima.size());
    others.removeIf(other -> !(prospect(other) > 0));
    if (optima.size() > MOST) {
      others.remove(Collections.min(others, Comparator.comparingDouble(this::prospect)));
    }
    return optima.contains(optimum);
  }

  /**
   * Returns how much of the bound's roughness a local optimum would have left after becoming the
   * best.
   */
  private double prospect(LocalOptimum optimum) {
    double behind = best().at().feasible() ? best().at().objective() - optimum.at().objective() : 0;
    double price = Math.max(best().price(), optimum.at().feasible() ? optimum.price() : 0);
    return BoundShape.ROUGHNESS
        - Math.max(0, optimum.at().violation())
        - (behind > 0 ? behind / price : 0);
  }
}
