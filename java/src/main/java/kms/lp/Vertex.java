package kms.lp;

import java.util.Arrays;
import java.util.function.IntToDoubleFunction;

/**
 * A solution of a {@link MinimaxProgram}, kept to start a similar program from and to bound its
 * value. Lines are numbered pieces first, then the region's rows, then its coordinates; line i
 * gives constraint 2i on its upper side and 2i + 1 on its lower side.
 */
public final class Vertex {
  /**
   * A row near underflow has a multiplier near overflow. Capped here it still gives a valid bound,
   * and leaves callers room to multiply it.
   */
  private static final double LARGEST_MULTIPLIER = 1e290;

  final double[] point;
  final int[] constraints;
  final double[] multipliers;
  int size;

  /** Creates an empty vertex, from which a solve starts cold. */
  public Vertex(int dimension) {
    this(new double[dimension]);
  }

  /** Creates one whose solve starts cold from a point, which the solve overwrites. */
  public Vertex(double[] point) {
    this.point = point;
    constraints = new int[point.length + 1];
    multipliers = new double[point.length + 1];
  }

  /** Creates one at the origin whose solve starts from these constraints, if there are any. */
  public Vertex(int dimension, int[] basis) {
    this(dimension);
    size = Math.min(basis.length, constraints.length);
    System.arraycopy(basis, 0, constraints, 0, size);
  }

  /** Returns the constraints of the basis. */
  public int[] constraints() {
    return Arrays.copyOf(constraints, size);
  }

  void add(int constraint, double multiplier) {
    constraints[size] = constraint;
    multipliers[size++] = multiplier > 0 ? Math.min(multiplier, LARGEST_MULTIPLIER) : 0;
  }

  /** Takes a point in a scaled program's variables, and forgets any basis. */
  void moveTo(double[] scaled, ScaledProgram program) {
    Arrays.fill(point, 0);
    for (int v = 0; v < program.variables; v++) {
      point[program.coordinateOf[v]] = scaled[v] * program.unit[v];
    }
    size = 0;
  }

  /** Takes the constraints of an optimal basis, with their multipliers. */
  void keep(Basis basis, ScaledProgram program) {
    // Coordinate bounds go first: they are restored for almost nothing while the basis is sparse.
    for (int pass = 0; pass < 2; pass++) {
      for (int i = 0; i < basis.size; i++) {
        int row = basis.constraint[i] >> 1;
        if (row >= 0 && (row >= program.denseRows) == (pass == 0)) {
          add(
              2 * program.lineOf[row] + (basis.constraint[i] & 1),
              basis.multiplier(i) * program.rowScale[row]);
        }
      }
    }
  }

  /** Returns one coordinate of the minimiser. */
  public double coordinate(int k) {
    return point[k];
  }

  /** Returns whether a solve has filled this vertex. */
  public boolean isSolved() {
    return size > 0;
  }

  /**
   * Adds, for each line, the rate at which the optimum grows when a constant is added to that line.
   */
  public void addSensitivity(double[] byLine) {
    for (int i = 0; i < size; i++) {
      byLine[constraints[i] >> 1] += (constraints[i] & 1) == 0 ? multipliers[i] : -multipliers[i];
    }
  }

  /**
   * Bounds a program's optimum from below by weak duality. The bound is valid for any program with
   * the same numbering, and tight for the one that was solved.
   */
  public double lowerBound(MinimaxProgram program, IntToDoubleFunction offsets, double[] scratch) {
    Region region = program.region();
    int pieces = program.pieces();
    int d = point.length;
    Arrays.fill(scratch, 0, d, 0);
    double bound = 0;
    double mass = 0;
    for (int i = 0; i < size; i++) {
      int line = constraints[i] >> 1;
      boolean upper = (constraints[i] & 1) == 0;
      double weight = upper ? multipliers[i] : -multipliers[i];
      double[] row;
      if (line < pieces) {
        row = program.slopes()[line];
        if (row == null || !(upper || program.mirrored()[line])) {
          return Double.NEGATIVE_INFINITY;
        }
        bound += weight * offsets.applyAsDouble(line);
        mass += multipliers[i];
      } else if (line < pieces + region.rows().length) {
        row = region.rows()[line - pieces];
        bound -= weight * (upper ? region.high() : region.low())[line - pieces];
      } else {
        continue;
      }
      for (int k = 0; k < d; k++) {
        scratch[k] += weight * row[k];
      }
    }
    for (int k = 0; k < d; k++) {
      bound += scratch[k] * (scratch[k] > 0 ? region.lower() : region.upper())[k];
    }
    return mass > 0 && !Double.isNaN(bound) ? bound / mass : Double.NEGATIVE_INFINITY;
  }
}
