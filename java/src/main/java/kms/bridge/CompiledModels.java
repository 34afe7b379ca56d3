package kms.bridge;

import java.util.function.Function;
import kms.model.LinearFunction;
import kms.model.SmoothFunction;
import kms.model.compiled.EntryGame;
import kms.model.compiled.UniformGame;
import kms.tasks.Tasks;

/** The compiled models, by the names that R knows them by. */
final class CompiledModels {
  private CompiledModels() {}

  static SmoothFunction named(String kind, Inputs inputs, Tasks tasks) {
    double[] cellProb = inputs.vector("cellProb");
    // R sends no array for a block that has no regressors.
    Function<String, double[][]> block =
        name -> inputs.has(name) ? inputs.matrix(name) : new double[cellProb.length][0];
    return switch (kind) {
      case "probit_game" ->
          new EntryGame(
              block.apply("x1"),
              block.apply("x2"),
              block.apply("c1"),
              block.apply("c2"),
              cellProb,
              inputs.vector("correlated")[0] != 0);
      case "uniform_game" ->
          new UniformGame(inputs.matrix("cost1"), inputs.matrix("cost2"), cellProb);
      case "matrix" -> new LinearFunction(inputs.matrix("g"));
      case "firms_game" -> new Games(inputs, tasks).moments();
      default -> throw new IllegalArgumentException("unknown model " + kind);
    };
  }
}
