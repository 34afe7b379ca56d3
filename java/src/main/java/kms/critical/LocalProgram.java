package kms.critical;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import kms.lp.MinimaxProgram;
import kms.lp.Region;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.space.Polytope;

/**
 * The linear programs in λ at one θ: a piece for each selected moment, over the ρ box, the local
 * parameter space and the restriction on p · λ. A moment without sampling error restricts θ as a
 * face of Θ does, but whether or not the faces are respected.
 */
final class LocalProgram {
  /** The step in ξ over which φ's slope is measured. */
  private static final double SLOPE_STEP = 1e-6;

  private final double[] theta;
  private final double[] ratios;
  private final double[][] slopes;
  private final BitSet exact;
  private final Layout layout;
  private final Calibration calibration;
  private final double root;
  private final double[] shifts;
  private final double[] shiftSlopes;
  private final double[] lower;
  private final double[] upper;
  private final List<double[]> rows = new ArrayList<>();
  private final double[] low;
  private final double[] high;
  private final int firstFace;
  private final MinimaxProgram program;

  /** Sets up the programs for some directions. */
  LocalProgram(
      Moments.Reading reading,
      double[][] slopes,
      double sampleSize,
      Layout layout,
      Polytope space,
      Calibration calibration,
      double[][] directions,
      Holds holds) {
    // The reading itself is not kept: for general moments it holds a number for every observation.
    theta = reading.theta();
    ratios = reading.ratios();
    this.slopes = slopes;
    exact = Vectors.where(ratios.length, reading::isExact);
    this.layout = layout;
    this.calibration = calibration;
    root = Math.sqrt(sampleSize);
    shifts = new double[layout.moments()];
    shiftSlopes = new double[layout.moments()];
    select(holds);

    int d = space.dimension();
    lower = new double[d];
    upper = new double[d];
    low = new double[directions.length + space.rows().length + layout.moments()];
    high = new double[low.length];
    bound(space);
    Arrays.asList(directions).forEach(this::restrictAlong);
    firstFace = rows.size();
    if (calibration.boundary()) {
      addFaces(space);
    }
    addExactMoments();
    program =
        pieces(
            new Region(
                lower,
                upper,
                rows.toArray(double[][]::new),
                Arrays.copyOf(low, rows.size()),
                Arrays.copyOf(high, rows.size())));
  }

  MinimaxProgram program() {
    return program;
  }

  double[] theta() {
    return theta;
  }

  /** Returns D, for every moment. */
  double[][] slopes() {
    return slopes;
  }

  /** Returns φ for each moment. */
  double[] shifts() {
    return shifts;
  }

  /** Returns the moments whose draws enter the programs. */
  BitSet selected() {
    return Vectors.where(shifts.length, j -> shifts[j] > Double.NEGATIVE_INFINITY);
  }

  private void select(Holds holds) {
    double[] xi = new double[shifts.length];
    Arrays.setAll(xi, j -> layout.isEquality(j) ? 0 : root * ratios[j] / calibration.kappa());
    double jump = calibration.selection().jump().orElse(0);
    for (int row = 0; row < Math.max(holds.above().length(), holds.below().length()); row++) {
      int j = layout.momentOf(row);
      xi[j] = holds.above().get(row) ? Math.max(xi[j], jump) : xi[j];
      xi[j] = holds.below().get(row) ? Math.min(xi[j], jump - 2 * SLOPE_STEP) : xi[j];
    }
    double[] ahead = new double[xi.length];
    Arrays.setAll(ahead, j -> xi[j] + SLOPE_STEP);
    double[][] phi = calibration.selection().phi().values(xi, ahead);
    for (int j = 0; j < xi.length; j++) {
      boolean absent = layout.isDropped(j) || exact.get(j);
      shifts[j] = absent ? Double.NEGATIVE_INFINITY : phi[0][j];
      double slope = (phi[1][j] - phi[0][j]) / SLOPE_STEP;
      shiftSlopes[j] = !layout.isEquality(j) && Math.abs(slope) < 100 ? slope : 0;
    }
  }

  private void bound(Polytope space) {
    for (int k = 0; k < theta.length; k++) {
      double rho = space.width(k) > 0 ? calibration.rho()[k] : 0;
      double below = Math.max(0, root * (theta[k] - space.lower()[k]));
      double above = Math.max(0, root * (space.upper()[k] - theta[k]));
      lower[k] = -(calibration.boundary() ? Math.min(rho, below) : rho);
      upper[k] = calibration.boundary() ? Math.min(rho, above) : rho;
    }
  }

  private void restrictAlong(double[] p) {
    boolean mayFall = calibration.side() == Calibration.Side.LOWER;
    boolean mayRise = calibration.side() == Calibration.Side.UPPER;
    BitSet used = Vectors.where(p.length, k -> p[k] != 0);
    boolean single = used.cardinality() == 1;
    if (single) {
      int k = used.nextSetBit(0);
      lower[k] = (p[k] > 0 ? mayFall : mayRise) ? lower[k] : 0;
      upper[k] = (p[k] > 0 ? mayRise : mayFall) ? upper[k] : 0;
    }
    // The row is always there, even when it is idle, so that lines keep their numbers.
    double free = Double.POSITIVE_INFINITY;
    addRow(p, mayFall || single ? -free : 0, mayRise || single ? free : 0);
  }

  private void addFaces(Polytope space) {
    for (int i = 0; i < space.rows().length; i++) {
      double room = space.limits()[i] - Vectors.dot(space.rows()[i], theta);
      addRow(space.rows()[i], Double.NEGATIVE_INFINITY, Math.max(0, root * room));
    }
  }

  private void addExactMoments() {
    for (int j = 0; j < shifts.length; j++) {
      if (exact.get(j)) {
        boolean equality = layout.isEquality(j);
        double room = equality ? 0 : Math.max(0, -root * ratios[j]);
        addRow(slopes[j], equality ? 0 : Double.NEGATIVE_INFINITY, room);
      }
    }
  }

  private void addRow(double[] row, double from, double to) {
    low[rows.size()] = from;
    high[rows.size()] = to;
    rows.add(row);
  }

  private MinimaxProgram pieces(Region region) {
    double[][] selected = new double[shifts.length][];
    boolean[] mirrored = new boolean[shifts.length];
    for (int j = 0; j < shifts.length; j++) {
      selected[j] = shifts[j] > Double.NEGATIVE_INFINITY ? slopes[j] : null;
      mirrored[j] = layout.isEquality(j);
    }
    for (int[] pair : layout.pairs()) {
      if (shifts[pair[0]] == 0 && shifts[pair[1]] == 0) {
        mirrored[pair[0]] = true;
        selected[pair[1]] = null;
      }
    }
    return new MinimaxProgram(selected, mirrored, region);
  }

  /**
   * Returns the gradient of the optimum through the selection shifts and the faces of Θ, given its
   * sensitivity to each line. {@link SlopeHistory} adds the part that comes through D.
   */
  double[] trend(double[] byLine, Polytope space) {
    double[] trend = new double[theta.length];
    for (int j = 0; j < shifts.length; j++) {
      double rate = byLine[j] * shiftSlopes[j] * root / calibration.kappa();
      if (rate != 0) {
        Vectors.addTo(trend, rate, slopes[j]);
      }
    }
    for (int i = firstFace; i < rows.size(); i++) {
      Vectors.addTo(trend, root * byLine[shifts.length + i], rows.get(i));
    }
    for (int k = 0; k < theta.length && calibration.boundary(); k++) {
      double rate = byLine[shifts.length + rows.size() + k];
      double face = root * ((rate > 0 ? space.upper() : space.lower())[k] - theta[k]);
      trend[k] += (rate > 0 ? upper : lower)[k] == face ? root * rate : 0;
    }
    return trend;
  }
}
