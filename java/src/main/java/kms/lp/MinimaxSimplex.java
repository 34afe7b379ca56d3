package kms.lp;

import java.util.Arrays;

/**
 * Solves the programs of one {@link MinimaxProgram}, allocating nothing for each. A warm solve
 * rebuilds a vertex's basis, regains feasibility by the dual simplex and optimality by the primal
 * one. A cold solve, which is also the way out of any trouble, is the primal simplex from a point,
 * on perturbed limits once it stalls. No value is returned until weak duality confirms it; when no
 * attempt is confirmed, {@link ExactSimplex} takes over. One instance serves one thread.
 *
 * <p>Hipparchus's simplex has no warm start, and takes 35 times as long as even a cold solve; see
 * docs/solvers.md.
 */
public final class MinimaxSimplex {
  /** Violations below this are rounding; rows and columns are scaled to 1. */
  private static final double FEASIBLE = 1e-10;

  /** Multipliers above minus this are optimal; the error is this times the width of the box. */
  private static final double OPTIMAL = 1e-11;

  /** A multiplier below this share of its edge's length is rounding, and following it may cycle. */
  private static final double NOISE = 1e-18;

  /**
   * For each cold attempt, the rate per unit of edge at which a row counts as parallel to it. Rows
   * dependent to within about one of these rates are clear of another, on one side or the other.
   */
  private static final double[] PARALLEL = {
    1e-10, 1e-9, 1e-11, 3e-10, 2e-9, 5e-9, 1e-8, 1e-7, 1e-6
  };

  /** The ratio test lends each row this share of that rate as slack, to favour large pivots. */
  private static final double GRACE = 0.01;

  /** Updating the inverse through a pivot this small would cost digits, so it is rebuilt. */
  private static final double SHAKY = 1e-4;

  /** A pivot that would leave the basis this close to singular is itself only rounding. */
  private static final double SINGULAR = 1e-15;

  /** A warm start is only a shortcut, so it refuses pivots that would cost it accuracy. */
  private static final double WARM_PIVOT = 1e-5;

  /** Distinct amounts of about this size, added to the multipliers, break the dual's ties. */
  private static final double PERTURBATION = 1e-9;

  /** The duality gap and the violation of the region that a solution may have. */
  private static final double ACCURACY = 1e-8;

  /** That allowance grows with the box and with each retry, but never beyond this. */
  private static final double LOOSEST = 1e-5;

  /**
   * The tolerances on rates suit a box up to this span, and can shrink this far before rounding.
   */
  private static final double USUAL_SPAN = 100;

  private static final double FINEST = 1e-4;

  private final MinimaxProgram family;
  private final ScaledProgram program;
  private final Basis basis;
  private final int last;

  /** Shrinks the tolerances on rates in a wide box, where a small rate adds up. */
  private final double fineness;

  private final double[] point;
  private final double[] activity;
  private final double[] rate;
  private final double[] dual;
  private final double[] low;
  private final double[] high;
  private final boolean[] passedOver;

  /** Slack added to each constraint to end a stall. */
  private final double[] shift;

  /** Prepares to solve a family of programs, which must have at least one piece. */
  public MinimaxSimplex(MinimaxProgram family) {
    this.family = family;
    program = new ScaledProgram(family);
    basis = new Basis(program);
    last = program.variables;
    fineness = Math.max(FINEST, Math.min(1, USUAL_SPAN / program.span));
    point = new double[basis.size + ScaledProgram.FUSED];
    activity = new double[program.rows];
    rate = new double[program.rows];
    dual = new double[basis.size];
    low = program.low.clone();
    high = program.high.clone();
    passedOver = new boolean[2 * program.rows];
    shift = new double[2 * program.rows];
  }

  /** Returns the optimum for these offsets, starting from the vertex and overwriting it. */
  public double solve(double[] offsets, Vertex vertex) {
    return solve(offsets, vertex, Double.NEGATIVE_INFINITY);
  }

  /** A cold solve here may stop at a value that is low enough, with the vertex unsolved there. */
  public double solve(double[] offsets, Vertex vertex, double lowEnough) {
    double value = solveInDoubles(offsets, vertex, lowEnough);
    return Double.isNaN(value) ? ExactSimplex.solve(family, offsets, vertex) : value;
  }

  /** Does the same, but returns NaN in place of exact arithmetic, which suits no large program. */
  public double solveInDoubles(double[] offsets, Vertex vertex, double lowEnough) {
    for (int r = 0; r < program.pieces; r++) {
      high[r] = -offsets[program.lineOf[r]];
      low[r] = program.mirrored[r] ? high[r] : Double.NEGATIVE_INFINITY;
    }
    boolean solved = false;
    if (vertex.isSolved()) {
      restore(vertex);
      solved = regainFeasibility() && optimize(0);
    }
    for (int attempt = 0; !solved; attempt++) {
      if (attempt == PARALLEL.length) {
        return Double.NaN;
      }
      if (attempt > 0 || !startAt(vertex.point)) {
        startAt(new double[vertex.point.length]);
      }
      if (attempt == 0 && descendsTo(lowEnough)) {
        vertex.moveTo(point, program);
        return height();
      }
      solved = optimize(attempt);
    }
    vertex.moveTo(point, program);
    vertex.keep(basis, program);
    return height();
  }

  private boolean descendsTo(double value) {
    if (value == Double.NEGATIVE_INFINITY) {
      return false;
    }
    descend(0, value);
    return height() <= value && program.regionViolation(activity) <= FEASIBLE;
  }

  /** Descends to a proven optimum, with a fresh inverse if the updated one cannot prove it. */
  private boolean optimize(int attempt) {
    double accuracy = ACCURACY + PARALLEL[attempt] * Math.max(10, fineness * program.span);
    descend(attempt, Double.NEGATIVE_INFINITY);
    if (isProven(accuracy)) {
      return true;
    }
    if (!basis.rebuild()) {
      return false;
    }
    descend(attempt, Double.NEGATIVE_INFINITY);
    return isProven(accuracy);
  }

  private boolean isProven(double accuracy) {
    double height = height();
    double tolerance = Math.min(accuracy, LOOSEST) + FEASIBLE * Math.abs(height);
    return program.regionViolation(activity) <= tolerance
        && Math.abs(height - basis.lowerBound(low, high)) <= tolerance;
  }

  /** Starts at the point of the box nearest to x, and returns whether that is in the region. */
  private boolean startAt(double[] x) {
    basis.reset();
    program.scaleIntoBox(x, point);
    program.multiply(point, activity);
    point[last] = height();
    int entering = program.attaining(point[last], activity, low, high);
    basis.express(entering);
    basis.replace(last, entering);
    return program.regionViolation(activity) <= FEASIBLE;
  }

  /** Rebuilds as much of the vertex's basis as is still present and independent. */
  private void restore(Vertex vertex) {
    basis.reset();
    for (int v = 0; v < last; v++) {
      point[v] = vertex.point[program.coordinateOf[v]] / program.unit[v];
    }
    point[last] = 0;
    for (int i = 0; i < vertex.size; i++) {
      int row = program.rowOf[vertex.constraints[i] >> 1];
      int entering = 2 * row + (vertex.constraints[i] & 1);
      if (row < 0 || Double.isInfinite((entering & 1) == 0 ? high[row] : low[row])) {
        continue;
      }
      basis.express(entering);
      int place = -1;
      double largest = WARM_PIVOT;
      for (int k = 0; k < basis.size; k++) {
        if (basis.constraint[k] == Basis.FREE && Math.abs(basis.alpha[k]) > largest) {
          largest = Math.abs(basis.alpha[k]);
          place = k;
        }
      }
      if (place >= 0) {
        activity[row] =
            row < program.denseRows
                ? Vectors.dot(program.byRow[row], point)
                : point[row - program.denseRows];
        pivotTo(place, entering);
      }
    }
  }

  /** The dual simplex, on costs shifted just enough to make the present basis optimal. */
  private boolean regainFeasibility() {
    for (int i = 0; i < basis.size; i++) {
      boolean free = basis.constraint[i] == Basis.FREE;
      dual[i] = free ? 0 : Math.max(basis.multiplier(i), 0) + PERTURBATION * (1 + 0.37 * i);
    }
    for (int pivots = 10 * basis.size + 20; pivots > 0; pivots--) {
      program.multiply(point, activity);
      int entering = mostViolated();
      if (entering < 0) {
        return true;
      }
      basis.express(entering);
      int place = dualRatioTest();
      if (place < 0) {
        return false;
      }
      double step = Math.max(0, dual[place] / basis.alpha[place]);
      for (int i = 0; i < basis.size; i++) {
        boolean free = basis.constraint[i] == Basis.FREE;
        dual[i] = free ? 0 : dual[i] - step * basis.alpha[i];
      }
      dual[place] = step;
      pivotTo(place, entering);
    }
    return false;
  }

  private int mostViolated() {
    int entering = -1;
    double worst = FEASIBLE;
    for (int r = 0; r < program.rows; r++) {
      double lift = r < program.pieces ? point[last] : 0;
      double above = activity[r] - lift - high[r];
      double below = low[r] - lift - activity[r];
      if (above > worst) {
        worst = above;
        entering = 2 * r;
      }
      if (below > worst) {
        worst = below;
        entering = 2 * r + 1;
      }
    }
    return entering;
  }

  private int dualRatioTest() {
    int place = -1;
    double least = Double.POSITIVE_INFINITY;
    for (int i = 0; i < basis.size; i++) {
      double a = basis.constraint[i] == Basis.FREE ? Math.abs(basis.alpha[i]) : basis.alpha[i];
      if (a > WARM_PIVOT && dual[i] + PERTURBATION < least * a) {
        least = (dual[i] + PERTURBATION) / a;
        place = i;
      }
    }
    return place;
  }

  /** Moves along one edge until the entering constraint, just expressed, holds with equality. */
  private void pivotTo(int place, int entering) {
    double step = slack(entering) / basis.alpha[place];
    double[] edge = basis.edge[place];
    for (int v = 0; v <= last; v++) {
      point[v] += step * edge[v];
    }
    basis.replace(place, entering);
  }

  private double slack(int constraint) {
    int r = constraint >> 1;
    double lift = r < program.pieces ? point[last] : 0;
    return lift + ((constraint & 1) == 0 ? high[r] - activity[r] : activity[r] - low[r]);
  }

  /** The primal simplex, from a feasible point whose activities are current. */
  private void descend(int attempt, double lowEnough) {
    double parallel = PARALLEL[attempt] * fineness;
    int stalled = 0;
    boolean shifted = false;
    for (int pivots = 200 + 20 * program.rows; pivots > 0 && point[last] > lowEnough; pivots--) {
      int place = leavingPlace();
      if (place < 0) {
        return;
      }
      // A retry is perturbed from the start, so that it takes another path.
      if (!shifted && (attempt > 0 || stalled > 2 * basis.size)) {
        shifted = true;
        for (int c = 0; c < shift.length; c++) {
          // As good as random, yet the same from run to run.
          shift[c] = PARALLEL[attempt] * (1 + (0.6180339887 * (c + attempt) * (c + 1)) % 1);
        }
      }
      double[] edge = basis.edge[place];
      double length = Vectors.maxAbs(edge);
      double direction = basis.multiplier(place) < 0 ? -1 : 1;
      program.multiply(edge, rate);
      if (basis.refineEdge(place, rate, GRACE * parallel * length)) {
        program.multiply(edge, rate);
      }
      int entering = blocking(place, direction, parallel, length, shifted);
      if (entering < 0) {
        return;
      }
      double pivot = Math.abs(basis.alpha[place]);
      // Stepping back to meet a row that rounding has crossed would, over a small pivot, go far.
      double step = direction * room(entering, shifted) / pivot;
      stalled = Math.abs(step * edge[last]) > FEASIBLE ? 0 : stalled + 1;
      for (int v = 0; v <= last; v++) {
        point[v] += step * edge[v];
      }
      for (int r = 0; r < program.rows; r++) {
        activity[r] += step * rate[r];
      }
      basis.replace(place, entering);
      if (Math.min(pivot, 1) < SHAKY * length && !basis.rebuild()) {
        return;
      }
    }
  }

  private int leavingPlace() {
    int place = -1;
    double best = NOISE * NOISE;
    for (int i = 0; i < basis.size; i++) {
      double y = basis.multiplier(i);
      double gain = basis.constraint[i] == Basis.FREE ? Math.abs(y) : -y;
      if (gain > OPTIMAL * fineness) {
        double steepness = gain * gain / Vectors.dot(basis.edge[i], basis.edge[i]);
        if (steepness > best) {
          best = steepness;
          place = i;
        }
      }
    }
    return place;
  }

  /** Finds and expresses the first constraint on an edge that would not make the basis singular. */
  private int blocking(
      int place, double direction, double parallel, double length, boolean shifted) {
    Arrays.fill(passedOver, false);
    while (true) {
      int entering =
          primalRatioTest(
              basis.edge[place],
              direction,
              parallel * length,
              GRACE * parallel / fineness,
              shifted);
      if (entering < 0) {
        return entering;
      }
      basis.express(entering);
      if (Math.abs(basis.alpha[place]) > SINGULAR * length * Vectors.maxAbs(basis.alpha)) {
        return entering;
      }
      passedOver[entering] = true;
    }
  }

  private int primalRatioTest(
      double[] edge, double direction, double negligible, double grace, boolean shifted) {
    int entering = -1;
    double least = Double.POSITIVE_INFINITY;
    for (int r = 0; r < program.rows; r++) {
      double fall = r < program.pieces ? -direction * edge[last] : 0;
      for (int side = 0; side < 2; side++) {
        double closing = fall + (side == 0 ? direction : -direction) * rate[r];
        if (closing > negligible && !passedOver[2 * r + side]) {
          double room = room(2 * r + side, shifted) + grace;
          if (room < least * closing) {
            least = room / closing;
            entering = 2 * r + side;
          }
        }
      }
    }
    return entering;
  }

  private double room(int constraint, boolean shifted) {
    double room = slack(constraint) + (shifted ? shift[constraint] : 0);
    return room > 0 ? room : 0;
  }

  private double height() {
    return program.height(activity, low, high);
  }
}
