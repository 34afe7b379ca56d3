package kms.lp;

import java.util.Arrays;

/**
 * A {@link MinimaxProgram} laid out for pivoting: fixed variables and rows that cannot bind are
 * gone, and every row and column has entries of at most 1, so that one tolerance suits them all.
 * Its rows are the pieces, then the region's rows, then one for each variable.
 */
final class ScaledProgram {
  /** Columns that {@link #multiply} takes in one pass; short loops cost more to enter than run. */
  static final int FUSED = 4;

  final int variables;
  final int pieces;
  final int denseRows;
  final int rows;
  final int[] coordinateOf;
  final double[] unit;
  final int[] lineOf;
  final int[] rowOf;
  final double[] rowScale;
  final boolean[] mirrored;
  final double[][] byRow;
  final double[] low;
  final double[] high;

  /** The sum of the box's sides, which is the most that a row can change across it. */
  final double span;

  private final double[][] byColumn;

  ScaledProgram(MinimaxProgram program) {
    Region region = program.region();
    int d = region.dimension();
    coordinateOf = new int[d];
    unit = new double[d];
    int free = 0;
    double sides = 0;
    for (int k = 0; k < d; k++) {
      double width = region.upper()[k] - region.lower()[k];
      if (width > 0) {
        double steepest = 0;
        for (double[] slope : program.slopes()) {
          steepest = slope == null ? steepest : Math.max(steepest, Math.abs(slope[k]));
        }
        unit[free] = Math.min(width, 1 / steepest);
        sides += width / unit[free];
        coordinateOf[free++] = k;
      }
    }
    variables = free;
    span = sides;

    int lines = program.lines();
    lineOf = new int[lines];
    rowOf = new int[lines];
    Arrays.fill(rowOf, -1);
    rowScale = new double[lines];
    mirrored = new boolean[lines];
    byRow = new double[lines][];
    low = new double[lines];
    high = new double[lines];
    int row = 0;
    for (int j = 0; j < program.pieces(); j++) {
      if (program.slopes()[j] != null) {
        byRow[row] = scaled(program.slopes()[j]);
        mirrored[row] = program.mirrored()[j];
        place(row++, j, 1, 0, 0);
      }
    }
    pieces = row;
    for (int i = 0; i < region.rows().length; i++) {
      row += addRow(region, i, row, program.pieces() + i) ? 1 : 0;
    }
    denseRows = row;
    for (int v = 0; v < variables; v++) {
      int k = coordinateOf[v];
      place(row++, lines - d + k, 1 / unit[v], region.lower()[k], region.upper()[k]);
    }
    rows = row;

    byColumn = new double[variables + FUSED][denseRows];
    for (int r = 0; r < denseRows; r++) {
      for (int v = 0; v < variables; v++) {
        byColumn[v][r] = byRow[r][v];
      }
    }
  }

  private double[] scaled(double[] coefficients) {
    double[] out = new double[variables];
    for (int v = 0; v < variables; v++) {
      out[v] = coefficients[coordinateOf[v]] * unit[v];
    }
    return out;
  }

  private boolean addRow(Region region, int i, int row, int line) {
    // A row near underflow, such as a density's far tail, has no finite reciprocal and loses its
    // digits in products. A power of two brings it to ordinary size without rounding.
    double lift = Math.scalb(1.0, -Math.getExponent(Vectors.maxAbs(region.rows()[i])));
    double[] lifted = Vectors.times(lift, region.rows()[i]);
    double from = lift * region.low()[i];
    double to = lift * region.high()[i];
    double least = 0;
    double most = 0;
    for (int k = 0; k < region.dimension(); k++) {
      double a = lifted[k];
      least += Math.min(a * region.lower()[k], a * region.upper()[k]);
      most += Math.max(a * region.lower()[k], a * region.upper()[k]);
    }
    if (least >= from && most <= to) {
      return false;
    }
    double[] coefficients = scaled(lifted);
    double scale = 1 / Vectors.maxAbs(coefficients);
    byRow[row] = Vectors.times(scale, coefficients);
    place(row, line, scale, from, to);
    rowScale[row] *= lift;
    return true;
  }

  private void place(int row, int line, double scale, double from, double to) {
    lineOf[row] = line;
    rowOf[line] = row;
    rowScale[row] = scale;
    low[row] = from * scale;
    high[row] = to * scale;
  }

  /** Returns the largest piece for these limits: an upper bound that owes nothing to t. */
  double height(double[] activity, double[] from, double[] to) {
    double height = Double.NEGATIVE_INFINITY;
    for (int r = 0; r < pieces; r++) {
      double above = activity[r] - to[r];
      double below = from[r] - activity[r];
      height = above > height ? above : height;
      height = below > height ? below : height;
    }
    return height;
  }

  /** Returns a constraint that attains that {@link #height}. */
  int attaining(double height, double[] activity, double[] from, double[] to) {
    int r = 0;
    while (activity[r] - to[r] != height && from[r] - activity[r] != height) {
      r++;
    }
    return 2 * r + (activity[r] - to[r] == height ? 0 : 1);
  }

  /** Writes the variables of the box's nearest point to x, followed by zeros. */
  void scaleIntoBox(double[] x, double[] out) {
    Arrays.fill(out, 0);
    for (int v = 0; v < variables; v++) {
      double scaled = x[coordinateOf[v]] / unit[v];
      out[v] = Math.max(low[denseRows + v], Math.min(high[denseRows + v], scaled));
    }
  }

  double regionViolation(double[] activity) {
    double worst = 0;
    for (int r = pieces; r < rows; r++) {
      worst = Math.max(worst, Math.max(activity[r] - high[r], low[r] - activity[r]));
    }
    return worst;
  }

  /** Writes every row's product with x, which must have {@link #FUSED} finite spare entries. */
  void multiply(double[] x, double[] out) {
    int count = denseRows;
    Arrays.fill(out, 0, count, 0);
    for (int v = 0; v < variables; v += FUSED) {
      double[] a = byColumn[v];
      double[] b = byColumn[v + 1];
      double[] c = byColumn[v + 2];
      double[] e = byColumn[v + 3];
      double xa = x[v];
      double xb = x[v + 1];
      double xc = x[v + 2];
      double xe = x[v + 3];
      for (int r = 0; r < count; r++) {
        out[r] += (a[r] * xa + b[r] * xb) + (c[r] * xc + e[r] * xe);
      }
    }
    System.arraycopy(x, 0, out, count, variables);
  }
}
