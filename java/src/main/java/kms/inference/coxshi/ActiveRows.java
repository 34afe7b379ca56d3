package kms.inference.coxshi;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import kms.inference.linear.LinearHypothesis;
import kms.inference.linear.OrthonormalBasis;
import kms.lp.MinimaxProgram;
import kms.lp.MinimaxSimplex;
import kms.lp.Region;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.lp.Vertex;

/** The rows that are active at every solution, and the degrees of freedom that they give. */
final class ActiveRows {

  private ActiveRows() {}

  /**
   * Returns the rows without slack that no other δ would release. A set of rows is held when some
   * positive weights cancel their slopes; each round finds such a set, or shows that none is left.
   */
  static BitSet atEverySolution(LinearHypothesis hypothesis, double[] slack) {
    double[][] nuisance = hypothesis.nuisance();
    List<Integer> open = new ArrayList<>();
    IntStream.range(0, slack.length).filter(j -> slack[j] < Tolerance.MARGIN).forEach(open::add);
    BitSet held = new BitSet();
    OrthonormalBasis fixed = new OrthonormalBasis();
    while (true) {
      open.stream()
          .filter(j -> Vectors.norm(fixed.remainder(nuisance[j])) <= Tolerance.NEGLIGIBLE)
          .forEach(held::set);
      open.removeIf(held::get);
      double[] weights =
          cancellingWeights(
              open.stream()
                  .map(j -> Vectors.normalised(fixed.remainder(nuisance[j])))
                  .toArray(double[][]::new));
      List<double[]> found = new ArrayList<>();
      for (int i = 0; i < weights.length; i++) {
        if (weights[i] > Tolerance.MARGIN) {
          held.set(open.get(i));
          found.add(nuisance[open.get(i)]);
        }
      }
      if (found.isEmpty()) {
        return held;
      }
      fixed.extend(found, Tolerance.NEGLIGIBLE);
    }
  }

  /**
   * Returns positive weights under which the rows cancel, or none if one move releases them all.
   */
  private static double[] cancellingWeights(double[][] rows) {
    if (rows.length < 2) {
      return new double[0];
    }
    double[] upper = Vectors.of(rows[0].length, k -> 1);
    double[] lower = Vectors.times(-1, upper);
    MinimaxProgram program =
        new MinimaxProgram(rows, new boolean[rows.length], Region.box(lower, upper));
    Vertex vertex = new Vertex(lower.length);
    if (new MinimaxSimplex(program).solve(new double[rows.length], vertex) < -Tolerance.MARGIN) {
      return new double[0];
    }
    double[] weights = new double[program.lines()];
    vertex.addSensitivity(weights);
    return Arrays.copyOf(weights, rows.length);
  }

  /** Returns rank([L X]) − rank(X) over some rows. */
  static int degreesOfFreedom(LinearHypothesis hypothesis, BitSet rows) {
    OrthonormalBasis span = new OrthonormalBasis();
    span.extend(columns(hypothesis.nuisance(), rows), Tolerance.NEGLIGIBLE);
    return span.extend(columns(hypothesis.root(), rows), Tolerance.MARGIN).size();
  }

  private static List<double[]> columns(double[][] matrix, BitSet rows) {
    return OrthonormalBasis.columns(
        rows.stream().mapToObj(j -> matrix[j]).toArray(double[][]::new));
  }
}
