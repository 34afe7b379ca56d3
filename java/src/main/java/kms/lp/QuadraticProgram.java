package kms.lp;

import java.util.Arrays;
import java.util.Optional;

/**
 * Minimises ½ x'Hx + g'x subject to rows · x ≤ limits, for a positive definite H, by the dual
 * active-set method of Goldfarb and Idnani (1983). Opposite and dependent rows are routine here;
 * Hipparchus's solver takes over 1,000 times as long on them; see docs/solvers.md.
 */
public final class QuadraticProgram {
  /** Violations below this are rounding, for rows of about unit size. */
  private static final double FEASIBLE = 1e-10;

  /** A row with less than this share of its squared length outside the active span lies in it. */
  private static final double DEPENDENT = 1e-22;

  /** A row nearly in that span, by the same measure, is not worth a pivot for a rounding error. */
  private static final double NEARLY_DEPENDENT = 1e-14;

  /**
   * Rows that seem to conflict are tried once more with this much room, in case they just touch.
   */
  private static final double LENIENCE = 1e-9;

  /** A point that has been this many times further out carries rounding worth removing. */
  private static final double FAR = 100;

  /** The minimiser, and a Lagrange multiplier for each row. */
  public record Solution(double[] point, double[] multipliers) {}

  private final int size;
  private final double[][] rows;
  private final double[] limits;
  private final double[] point;

  /** Directions orthonormal under H; the first {@code count} span the active rows' normals. */
  private final double[][] frame;

  /** Column i holds active row i in that frame; the matrix is upper triangular. */
  private final double[][] triangle;

  private final int[] active;
  private final boolean[] settled;
  private final boolean[] violated;
  private final double[] weight;
  private int count;

  private QuadraticProgram(double[][] frame, double[] gradient, double[][] rows, double[] limits) {
    this.frame = frame;
    this.rows = rows;
    this.limits = limits;
    size = gradient.length;
    point = new double[size];
    for (double[] direction : frame) {
      Vectors.addTo(point, -Vectors.dot(gradient, direction), direction);
    }
    triangle = new double[size][];
    active = new int[size];
    settled = new boolean[rows.length];
    violated = new boolean[rows.length];
    weight = new double[size];
  }

  /** Returns the solution, or nothing when the rows conflict or H is not positive definite. */
  public static Optional<Solution> solve(
      double[][] hessian, double[] gradient, double[][] rows, double[] limits) {
    return attempt(hessian, gradient, rows, limits)
        .or(
            () -> {
              double[] eased = Arrays.stream(limits).map(limit -> limit + LENIENCE).toArray();
              return attempt(hessian, gradient, rows, eased);
            });
  }

  private static Optional<Solution> attempt(
      double[][] hessian, double[] gradient, double[][] rows, double[] limits) {
    return orthonormalFrame(hessian)
        .flatMap(frame -> new QuadraticProgram(frame, gradient, rows, limits).run());
  }

  /** Returns the rows of the inverse of H's Cholesky factor. */
  private static Optional<double[][]> orthonormalFrame(double[][] hessian) {
    int n = hessian.length;
    double[][] frame = new double[n][n];
    for (int i = 0; i < n; i++) {
      double remainder = hessian[i][i];
      frame[i][i] = 1;
      for (int k = 0; k < i; k++) {
        double overlap = Vectors.dot(hessian[i], frame[k]);
        if (overlap != 0) {
          remainder -= overlap * overlap;
          Vectors.addTo(frame[i], -overlap, frame[k]);
        }
      }
      if (!(remainder > 1e-14 * hessian[i][i])) {
        return Optional.empty();
      }
      frame[i] = Vectors.times(1 / Math.sqrt(remainder), frame[i]);
    }
    return Optional.of(frame);
  }

  private Optional<Solution> run() {
    double reach = 0;
    for (int steps = 50 + 20 * size + rows.length; steps > 0; steps--) {
      int entering = mostViolated();
      if (entering < 0) {
        double[] multipliers = new double[rows.length];
        for (int i = 0; i < count; i++) {
          multipliers[active[i]] = Math.max(0, weight[i]);
        }
        return Vectors.isFinite(point)
            ? Optional.of(new Solution(point, multipliers))
            : Optional.empty();
      }
      double before = Vectors.maxAbs(point);
      if (!enforce(entering)) {
        break;
      }
      reach = Math.max(reach, before);
      if (reach > FAR * (1 + Vectors.maxAbs(point))) {
        returnToActiveRows();
        reach = 0;
      }
    }
    return Optional.empty();
  }

  /** Looks among the rows that were violated last time, and at all of them only if those hold. */
  private int mostViolated() {
    double negligible = FEASIBLE * (1 + Vectors.maxAbs(point));
    double worst = negligible;
    int entering = -1;
    for (int pass = 0; pass < 2 && entering < 0; pass++) {
      for (int i = 0; i < rows.length; i++) {
        if (!settled[i] && (pass == 1 || violated[i])) {
          double violation = Vectors.dot(rows[i], point) - limits[i];
          violated[i] = violation > negligible;
          entering = violation > worst ? i : entering;
          worst = violation > worst ? violation : worst;
        }
      }
    }
    return entering;
  }

  /** Removes the rounding gathered far out, where a flat H puts the unconstrained minimum. */
  private void returnToActiveRows() {
    for (int i = 0; i < count; i++) {
      double error = Vectors.dot(rows[active[i]], point) - limits[active[i]];
      // Direction i leaves the active rows before it alone.
      Vectors.addTo(point, -error / triangle[i][i], frame[i]);
    }
  }

  /** Raises one row's multiplier until the row holds, releasing active rows on the way. */
  private boolean enforce(int entering) {
    double raised = 0;
    while (true) {
      double[] normal = new double[size];
      double outside = 0;
      for (int i = 0; i < size; i++) {
        normal[i] = Vectors.dot(rows[entering], frame[i]);
        outside += i < count ? 0 : normal[i] * normal[i];
      }
      double[] share = backSubstitute(normal);
      int leaving = -1;
      double partial = Double.POSITIVE_INFINITY;
      double negligible = 1e-11 * Vectors.maxAbs(share);
      for (int i = 0; i < count; i++) {
        if (share[i] > negligible && weight[i] < partial * share[i]) {
          partial = Math.max(0, weight[i]) / share[i];
          leaving = i;
        }
      }
      double violation = Vectors.dot(rows[entering], point) - limits[entering];
      double length = Vectors.dot(normal, normal);
      boolean independent = outside > DEPENDENT * length;
      boolean twin = outside <= NEARLY_DEPENDENT * length;
      if (twin && raised == 0 && violation < 100 * FEASIBLE * (1 + Vectors.maxAbs(point))) {
        // The twin of an active row, off by the rounding of the path that led here.
        settled[entering] = true;
        return true;
      }
      double full = independent ? violation / outside : Double.POSITIVE_INFINITY;
      double step = Math.min(full, partial);
      if (!Double.isFinite(step)) {
        return false;
      }
      for (int i = 0; i < size; i++) {
        if (i < count) {
          weight[i] -= step * share[i];
        } else if (independent) {
          Vectors.addTo(point, -step * normal[i], frame[i]);
        }
      }
      raised += step;
      if (full <= partial) {
        activate(entering, normal, raised);
        return true;
      }
      release(leaving);
    }
  }

  private double[] backSubstitute(double[] normal) {
    double[] share = Arrays.copyOf(normal, count);
    for (int i = count - 1; i >= 0; i--) {
      share[i] /= triangle[i][i];
      for (int k = 0; k < i; k++) {
        share[k] -= share[i] * triangle[i][k];
      }
    }
    return share;
  }

  private void activate(int entering, double[] normal, double multiplier) {
    triangle[count] = normal;
    for (int i = size - 1; i > count; i--) {
      rotate(i - 1, count, count + 1);
    }
    active[count] = entering;
    weight[count++] = multiplier;
    settled[entering] = true;
  }

  private void release(int leaving) {
    count--;
    for (int i = leaving; i < count; i++) {
      triangle[i] = triangle[i + 1];
      active[i] = active[i + 1];
      weight[i] = weight[i + 1];
    }
    Arrays.fill(settled, false);
    for (int i = 0; i < count; i++) {
      settled[active[i]] = true;
    }
    for (int i = leaving; i < count; i++) {
      rotate(i, i, count);
    }
  }

  /** Turns directions i and i + 1 so that column {@code from} has no part along the second. */
  private void rotate(int i, int from, int to) {
    double a = triangle[from][i];
    double b = triangle[from][i + 1];
    if (b == 0) {
      return;
    }
    double length = Math.sqrt(a * a + b * b);
    double cos = a / length;
    double sin = b / length;
    for (int c = from; c < to; c++) {
      double first = triangle[c][i];
      triangle[c][i] = cos * first + sin * triangle[c][i + 1];
      triangle[c][i + 1] = cos * triangle[c][i + 1] - sin * first;
    }
    double[] p = frame[i];
    double[] q = frame[i + 1];
    for (int k = 0; k < size; k++) {
      double first = p[k];
      p[k] = cos * first + sin * q[k];
      q[k] = cos * q[k] - sin * first;
    }
  }
}
