package kms.lp;

import java.util.Arrays;

/**
 * The constraints that hold with equality at a vertex of a {@link ScaledProgram} in (x, t), and the
 * inverse of their matrix. Constraint 2r is row r's upper side and 2r + 1 its lower side.
 */
final class Basis {
  /** Marks a place that holds one variable where it started, until a real constraint takes it. */
  static final int FREE = -1;

  /** Beyond this size it pays to look for a row's zeros, as shape restrictions are full of. */
  private static final int LARGE = 64;

  final int size;
  final int[] constraint;

  /** Column i of the inverse: how (x, t) moves when constraint i's right-hand side rises by 1. */
  final double[][] edge;

  /** The last constraint given to {@link #express}, as a combination of those in the basis. */
  final double[] alpha;

  private final ScaledProgram program;
  private final int[] previous;
  private final int[] support;
  private final double[] residual;

  Basis(ScaledProgram program) {
    this.program = program;
    size = program.variables + 1;
    constraint = new int[size];
    edge = new double[size][size + ScaledProgram.FUSED];
    alpha = new double[size];
    previous = new int[size];
    support = new int[size];
    residual = new double[size];
  }

  void reset() {
    Arrays.fill(constraint, FREE);
    for (int i = 0; i < size; i++) {
      Arrays.fill(edge[i], 0);
      edge[i][i] = 1;
    }
  }

  /** Returns constraint i's Lagrange multiplier; the vertex is optimal when none is negative. */
  double multiplier(int i) {
    return -edge[i][size - 1];
  }

  void express(int entering) {
    int row = entering >> 1;
    double sign = (entering & 1) == 0 ? 1 : -1;
    if (row >= program.denseRows) {
      for (int i = 0; i < size; i++) {
        alpha[i] = sign * edge[i][row - program.denseRows];
      }
      return;
    }
    double[] a = program.byRow[row];
    double onT = row < program.pieces ? -1 : 0;
    int last = size - 1;
    if (size > LARGE && expressSparse(a, sign, onT)) {
      return;
    }
    int i = 0;
    // Three edges to a pass: independent sums hide the latency of each addition.
    for (; i + 2 < size; i += 3) {
      double[] p = edge[i];
      double[] q = edge[i + 1];
      double[] r = edge[i + 2];
      double sumP = 0;
      double sumQ = 0;
      double sumR = 0;
      for (int v = 0; v < last; v++) {
        sumP += a[v] * p[v];
        sumQ += a[v] * q[v];
        sumR += a[v] * r[v];
      }
      alpha[i] = sign * sumP + onT * p[last];
      alpha[i + 1] = sign * sumQ + onT * q[last];
      alpha[i + 2] = sign * sumR + onT * r[last];
    }
    for (; i < size; i++) {
      alpha[i] = sign * Vectors.dot(a, edge[i]) + onT * edge[i][last];
    }
  }

  /** Expresses a row by its nonzero entries alone, unless there are too many for that to pay. */
  private boolean expressSparse(double[] a, double sign, double onT) {
    int count = 0;
    for (int v = 0; v < a.length; v++) {
      support[count] = v;
      count += a[v] == 0 ? 0 : 1;
    }
    for (int i = 0; 4 * count < size && i < size; i++) {
      double sum = 0;
      for (int k = 0; k < count; k++) {
        sum += a[support[k]] * edge[i][support[k]];
      }
      alpha[i] = sign * sum + onT * edge[i][size - 1];
    }
    return 4 * count < size;
  }

  /** Puts the constraint last given to {@link #express} in place i. */
  void replace(int i, int entering) {
    double[] pivot = edge[i];
    double inverse = 1 / alpha[i];
    for (int v = 0; v < size; v++) {
      pivot[v] *= inverse;
    }
    for (int k = 0; k < size; k++) {
      double factor = alpha[k];
      if (k != i && factor != 0) {
        double[] other = edge[k];
        for (int v = 0; v < size; v++) {
          other[v] -= factor * pivot[v];
        }
      }
    }
    constraint[i] = entering;
  }

  /** Inverts the same constraints afresh, in other places; false if they are dependent. */
  boolean rebuild() {
    System.arraycopy(constraint, 0, previous, 0, size);
    reset();
    for (int entering : previous) {
      if (entering != FREE) {
        express(entering);
        int place = -1;
        double largest = 0;
        for (int i = 0; i < size; i++) {
          if (constraint[i] == FREE && previous[i] != FREE && Math.abs(alpha[i]) > largest) {
            largest = Math.abs(alpha[i]);
            place = i;
          }
        }
        if (place < 0) {
          return false;
        }
        replace(place, entering);
      }
    }
    refineMultipliers();
    return true;
  }

  /**
   * Corrects an edge that strays from the other constraints by more than a tolerance, given every
   * row's product with it. Returns whether it did.
   */
  boolean refineEdge(int place, double[] rate, double tolerance) {
    double[] own = edge[place];
    for (int i = 0; i < size; i++) {
      int row = constraint[i] >> 1;
      double along = row < 0 ? own[i] : (constraint[i] & 1) == 0 ? rate[row] : -rate[row];
      residual[i] = along - (row >= 0 && row < program.pieces ? own[size - 1] : 0);
    }
    residual[place] = 0;
    if (Vectors.maxAbs(residual) <= tolerance) {
      return false;
    }
    for (int i = 0; i < size; i++) {
      Vectors.addTo(own, -residual[i], edge[i]);
    }
    return true;
  }

  /** An explicit inverse leaves a residual as large as its condition; one more pass removes it. */
  private void refineMultipliers() {
    int last = size - 1;
    Arrays.fill(residual, 0);
    residual[last] = 1;
    for (int i = 0; i < size; i++) {
      int row = constraint[i] >> 1;
      double weight = (constraint[i] & 1) == 0 ? multiplier(i) : -multiplier(i);
      if (constraint[i] == FREE) {
        residual[i] += multiplier(i);
      } else if (row >= program.denseRows) {
        residual[row - program.denseRows] += weight;
      } else {
        addRow(weight, row);
        residual[last] -= row < program.pieces ? multiplier(i) : 0;
      }
    }
    for (int i = 0; i < size; i++) {
      edge[i][last] += Vectors.dot(residual, edge[i]);
    }
  }

  /**
   * Bounds the optimum for these limits by weak duality, however inexact the inverse has become.
   */
  double lowerBound(double[] low, double[] high) {
    Arrays.fill(residual, 0);
    double bound = 0;
    double mass = 0;
    for (int i = 0; i < size; i++) {
      int row = constraint[i] >> 1;
      double y = multiplier(i);
      if (y > 0 && row >= 0 && row < program.denseRows) {
        boolean upper = (constraint[i] & 1) == 0;
        addRow(upper ? y : -y, row);
        bound += y * (upper ? -high[row] : low[row]);
        mass += row < program.pieces ? y : 0;
      }
    }
    for (int v = 0; v < size - 1; v++) {
      bound += residual[v] * (residual[v] > 0 ? low : high)[program.denseRows + v];
    }
    return bound / mass;
  }

  private void addRow(double weight, int row) {
    double[] a = program.byRow[row];
    for (int v = 0; v < a.length; v++) {
      residual[v] += weight * a[v];
    }
  }
}
