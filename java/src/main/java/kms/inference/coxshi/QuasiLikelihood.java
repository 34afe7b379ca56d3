package kms.inference.coxshi;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import kms.inference.linear.LargestViolation;
import kms.inference.linear.OrthonormalBasis;
import kms.lp.QuadraticProgram;
import kms.lp.Tolerance;
import kms.lp.Vectors;

/**
 * The quasi-likelihood ratio statistic, min |u|² subject to Lu + Xδ ≥ y. The solver needs a cost on
 * δ too, so a small one is put on its distance from the last solution, until it stops moving.
 */
final class QuasiLikelihood {
  /**
   * In each round, the change in δ that costs as much as one unit of u. Two rounds are enough
   * unless the active rows of X are nearly dependent.
   */
  private static final double[] STRIDES = {1e4, 1e4, 1e4, 1e6, 1e6, 1e6, 1e8, 1e8, 1e8, 1e8};

  /**
   * The solver's work grows with the cube of V's rank, and few rows are ever active. So a problem
   * with more rows than this is solved on the most violated, adding as many again until all hold.
   */
  private static final int WORKING_ROWS = 32;

  /**
   * A solution.
   *
   * @param slack Lu + Xδ − y
   */
  record Fit(double[] u, double[] delta, double[] slack, double[] multipliers) {
    double statistic() {
      return Vectors.dot(u, u);
    }
  }

  private final double[][] root;
  private final double[][] nuisance;
  private final int factors;
  private final int size;
  private volatile boolean unsettled;

  QuasiLikelihood(double[][] root, double[][] nuisance) {
    this.root = root;
    this.nuisance = nuisance;
    factors = root[0].length;
    size = factors + nuisance[0].length;
  }

  /** Returns the solution, or nothing when y breaks a restriction that has no sampling error. */
  Optional<Fit> fit(double[] y) {
    if (y.length <= 2 * WORKING_ROWS) {
      return fitAll(y);
    }
    List<Integer> working = new ArrayList<>();
    Fit fit =
        new Fit(
            new double[factors],
            new double[size - factors],
            Vectors.times(-1, y),
            new double[y.length]);
    while (true) {
      double[] slack = fit.slack();
      List<Integer> violated =
          IntStream.range(0, y.length)
              .boxed()
              .filter(j -> slack[j] < -Tolerance.NEGLIGIBLE && !working.contains(j))
              .sorted(Comparator.comparingDouble(j -> slack[j]))
              .limit(WORKING_ROWS)
              .toList();
      if (violated.isEmpty()) {
        Arrays.setAll(slack, j -> Math.max(0, slack[j]));
        return Optional.of(fit);
      }
      working.addAll(violated);
      Optional<Fit> next = fitRows(y, working);
      if (next.isEmpty()) {
        return next;
      }
      fit = next.get();
    }
  }

  /**
   * Solves with some rows only, in the span of their loadings; the others' slack may be negative.
   */
  private Optional<Fit> fitRows(double[] y, List<Integer> rows) {
    OrthonormalBasis span = new OrthonormalBasis();
    span.extend(rows.stream().map(j -> root[j]).toList(), Tolerance.NEGLIGIBLE);
    double[][] basis = span.basis().toArray(double[][]::new);
    double[][] loadings =
        Vectors.matrix(rows.size(), i -> Vectors.product(basis, root[rows.get(i)]));
    QuasiLikelihood part =
        new QuasiLikelihood(loadings, rows.stream().map(j -> nuisance[j]).toArray(double[][]::new));
    Optional<Fit> solved = part.fitAll(rows.stream().mapToDouble(j -> y[j]).toArray());
    if (part.unsettled) {
      unsettled = true;
    }
    return solved.map(
        fit -> {
          double[] u = new double[factors];
          for (int k = 0; k < basis.length; k++) {
            Vectors.addTo(u, fit.u()[k], basis[k]);
          }
          double[] slack =
              Vectors.of(
                  y.length,
                  j -> Vectors.dot(root[j], u) + Vectors.dot(nuisance[j], fit.delta()) - y[j]);
          double[] multipliers = new double[y.length];
          for (int i = 0; i < rows.size(); i++) {
            multipliers[rows.get(i)] = fit.multipliers()[i];
          }
          return new Fit(u, fit.delta(), slack, multipliers);
        });
  }

  private Optional<Fit> fitAll(double[] y) {
    return iterate(y).or(() -> iterateWithRoom(y));
  }

  /** Returns the least amount by which every y_j must fall for the statistic to be finite. */
  LargestViolation.Solution conflict(double[] y) {
    return new LargestViolation(joined(1, 1), j -> false).solve(y, 0);
  }

  /** Returns whether some fit ended without proof that it was the best. */
  boolean isUnsettled() {
    return unsettled;
  }

  /** The quadratic solver's word that the rows conflict is checked by a linear program. */
  private Optional<Fit> iterateWithRoom(double[] y) {
    double conflict = conflict(y).value();
    if (conflict > Tolerance.IMMATERIAL) {
      return Optional.empty();
    }
    Optional<Fit> fit =
        iterate(Arrays.stream(y).map(x -> x - conflict - Tolerance.SOLVED).toArray());
    if (fit.isEmpty()) {
      unsettled = true;
    }
    return fit;
  }

  private Optional<Fit> iterate(double[] y) {
    double[] delta = new double[size - factors];
    double[][] identity = Vectors.identity(size);
    Fit fit = null;
    for (double stride : STRIDES) {
      double[][] rows = joined(-1, -stride);
      double[] limits = Vectors.minus(Vectors.product(nuisance, delta), y);
      Optional<QuadraticProgram.Solution> solved =
          QuadraticProgram.solve(identity, new double[size], rows, limits);
      if (solved.isEmpty()) {
        break;
      }
      double[] point = solved.get().point();
      double[] multipliers = solved.get().multipliers();
      double[] step = Arrays.copyOfRange(point, factors, size);
      delta = Vectors.plus(delta, stride, step);
      double[] slack =
          Vectors.of(y.length, j -> Math.max(0, limits[j] - Vectors.dot(rows[j], point)));
      fit = new Fit(Arrays.copyOf(point, factors), delta, slack, multipliers);
      if (Vectors.maxAbs(step) / stride <= Tolerance.NEGLIGIBLE * Vectors.maxAbs(multipliers)
          || fit.statistic() <= Tolerance.NEGLIGIBLE * Tolerance.NEGLIGIBLE) {
        return Optional.of(fit);
      }
    }
    if (fit != null) {
      unsettled = true;
    }
    return Optional.ofNullable(fit);
  }

  /** Returns L and X side by side, each times a factor. */
  private double[][] joined(double onRoot, double onNuisance) {
    double[][] rows = new double[root.length][size];
    for (int j = 0; j < rows.length; j++) {
      for (int k = 0; k < size; k++) {
        rows[j][k] = k < factors ? onRoot * root[j][k] : onNuisance * nuisance[j][k - factors];
      }
    }
    return rows;
  }
}
