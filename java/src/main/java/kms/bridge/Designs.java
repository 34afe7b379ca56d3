package kms.bridge;

import kms.sample.design.Blocks;
import kms.sample.design.Counted;
import kms.sample.design.Crossed;
import kms.sample.design.Replicates;
import kms.sample.design.SamplingDesign;
import kms.sample.design.Stratified;

/** The sampling designs, by the names that R knows them by. */
final class Designs {
  private Designs() {}

  static SamplingDesign named(String name, int units, Inputs inputs) {
    return switch (name) {
      case "strata" -> new Stratified(units, inputs.whole("strata"), inputs.vector("fractions"));
      case "counts" -> new Counted(inputs.vector("counts"), inputs.whole("strata"));
      case "two-way", "dyads" ->
          new Crossed(inputs.whole("first"), inputs.whole("second"), inputs.whole("pools"));
      case "blocks" ->
          new Blocks(units, inputs.whole("length")[0], inputs.whole("restoring")[0] != 0);
      case "replicates" -> new Replicates(inputs.matrix("deviations"));
      default -> throw new IllegalArgumentException("unknown design " + name);
    };
  }
}
