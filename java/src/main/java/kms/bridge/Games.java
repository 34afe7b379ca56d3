package kms.bridge;

import java.util.ArrayList;
import java.util.List;
import kms.model.game.Events;
import kms.model.game.GameMoments;
import kms.model.game.Markets;
import kms.model.game.Prediction;
import kms.tasks.Tasks;

/** Reads a game among several firms, as R/game-engine.R sends it. */
record Games(Inputs inputs, Tasks tasks) {
  GameMoments moments() {
    GameMoments.Terms terms =
        new GameMoments.Terms(
            inputs.whole("game_quantities"),
            inputs.whole("game_sums"),
            inputs.matrix("game_instruments"),
            inputs.whole("game_observed"),
            inputs.vector("game_shares"));
    return new GameMoments(markets(), terms, inputs.whole("game_draws"), tasks);
  }

  void predict(String family, Outputs outputs) {
    Markets markets = markets();
    Events events = Events.valueOf(family);
    Prediction bounds =
        Prediction.of(
            markets, inputs.vector("theta"), events, inputs.whole("game_draws")[0], tasks);
    outputs.matrix("lower", List.of(bounds.lower()), events.count(markets.firms()));
    outputs.matrix("upper", List.of(bounds.upper()), events.count(markets.firms()));
    outputs.vector("error", bounds.error());
  }

  private Markets markets() {
    int[] form = inputs.whole("game_form");
    return new Markets(
        inputs.matrix("game_x"),
        keys(),
        inputs.whole("game_absent"),
        form[0],
        form[1] == 1,
        form[2] == 1);
  }

  /** Hashes each market's name, which comes as bytes that end with a 0. */
  private long[] keys() {
    List<Long> keys = new ArrayList<>();
    long key = 0;
    for (int part : inputs.whole("game_names")) {
      if (part == 0) {
        keys.add(key);
      }
      key = part == 0 ? 0 : 257 * key + part;
    }
    return keys.stream().mapToLong(Long::longValue).toArray();
  }
}
