package kms.search.eam;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import kms.search.Evaluation;
import kms.search.eam.Approximation.Guess;

/** The second feasible search: minimise max h − ĉ, evaluate there, and repeat. */
final class FeasibleSearch {
  /** Standard errors granted to the bound in successive rounds, to try the unexplored too. */
  private static final double[] OPTIMISM = {0, 1.5, 3};

  /** Rounds without progress after which the problem counts as empty, if hope remains. */
  private static final int PATIENCE = 15;

  /** The same when not even the surrogate's most hopeful reading admits a point. */
  private static final int HOPELESS_PATIENCE = 6;

  /** A round makes progress when it cuts the least violation to this share. */
  private static final double PROGRESS = 0.95;

  private FeasibleSearch() {}

  /** Searches until a point is feasible or none seems to be; false when the rounds run out. */
  static boolean find(EamState state, int starts, int maxRounds) {
    double record = Double.POSITIVE_INFINITY;
    int idle = 0;
    int hopeless = 0;
    for (int round = 0; state.log.best().isEmpty(); round++) {
      if (idle >= PATIENCE || hopeless >= HOPELESS_PATIENCE) {
        return true;
      }
      if (round == maxRounds) {
        return false;
      }
      Evaluation closest = state.log.closest().orElse(null);
      if (closest != null) {
        boolean hope = tryLikeliest(state, closest, starts, OPTIMISM[round % OPTIMISM.length]);
        hopeless = hope ? 0 : hopeless + 1;
      }
      state.evaluate(state.startSelector.anywhere(1)[0]);
      double least =
          state.log.closest().map(Evaluation::violation).orElse(Double.POSITIVE_INFINITY);
      idle++;
      if (least < PROGRESS * record) {
        record = least;
        idle = 0;
        hopeless = 0;
      }
    }
    return true;
  }

  /** Evaluates the best new point on the surrogate, and returns whether any had a chance. */
  private static boolean tryLikeliest(EamState state, Evaluation closest, int count, double z) {
    state.focusOn(closest);
    List<double[]> starts =
        new ArrayList<>(state.startSelector.starts(null, count - 1, state.units()));
    starts.add(closest.theta());
    List<Guess> guesses = new ArrayList<>();
    starts.forEach(start -> state.approximation.fit(start, z).ifPresent(guesses::add));
    guesses.sort(Comparator.comparingDouble(guess -> guess.excess() - z * guess.error()));
    for (Guess guess : guesses) {
      if (state.evaluate(guess.theta()).isPresent()) {
        break;
      }
    }
    return guesses.stream().anyMatch(guess -> guess.shortfall() < Improvement.BOLDEST);
  }
}
