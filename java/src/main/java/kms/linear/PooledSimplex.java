package kms.linear;

import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;
import kms.inference.Unsuitable;
import kms.lp.MinimaxSimplex;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.lp.Vertex;
import kms.tasks.Tasks;

/**
 * Solves a {@link WideProgram} by {@link MinimaxSimplex} on a pool of its columns. The multipliers
 * of each solution price every column. Those that would lower the value, which are the violated
 * constraints of the dual, join the pool, and the solution is optimal once there are none. One
 * instance serves one thread, and starts each solve where the last one ended.
 */
final class PooledSimplex {
  /** The columns that join in one round, besides one for every eight lines. */
  private static final int ENTERING = 16;

  /** The idle columns that stay, besides one for each condition. */
  private static final int SPARE = 12;

  /** A column joins if a typical move of it would lower the value by more than this. */
  private static final double GAIN = 1e-9;

  /** The box grows by this factor while it holds the solution back. */
  private static final double GROWTH = 16;

  /** Beyond these, rounding has kept the solve from ending. */
  private static final double LONGEST_STRIDE = 1e30;

  private static final int MOST_STALLED = 200;

  /** Exact arithmetic cannot be interrupted, so it is kept for pools up to this size. */
  private static final int LARGEST_EXACT = 80;

  private final WideProgram program;
  private final Tasks tasks;
  private final double[] theta;
  private final double[] gain;
  private final int[] violated;
  private final double[] multipliers;
  private double[] activity;
  private double[] weights;
  private Pool pool;
  private MinimaxSimplex simplex;
  private Vertex vertex;

  /** Starts from a point that meets the conditions. */
  PooledSimplex(WideProgram program, Point start, Tasks tasks) {
    this(program, start.theta, tasks);
    Row sparse = Row.of(start.theta);
    activity = Vectors.of(program.lines(), i -> program.line(i).row().dot(sparse));
    boolean allFit = theta.length <= spare() + ENTERING;
    int[] columns = allFit ? IntStream.range(0, theta.length).toArray() : start.pool;
    use(new Pool(program, columns, theta, activity, 1, weights), new int[0]);
  }

  private PooledSimplex(WideProgram program, double[] theta, Tasks tasks) {
    this.program = program;
    this.tasks = tasks;
    this.theta = theta.clone();
    gain = new double[theta.length];
    violated = new int[theta.length];
    multipliers = new double[program.lines()];
    weights = Vectors.of(program.pieces().size(), i -> 1);
  }

  /** Returns a solver in the same state, for another thread. */
  PooledSimplex copy() {
    PooledSimplex copy = new PooledSimplex(program, theta, tasks);
    copy.activity = activity;
    copy.weights = weights;
    copy.use(pool, vertex.constraints());
    return copy;
  }

  private void use(Pool next, int[] basis) {
    pool = next;
    simplex = new MinimaxSimplex(next.program);
    vertex = new Vertex(next.columns.length, basis);
  }

  /** Multiplies the first pieces by positive weights, in place of any earlier ones. */
  void weigh(double[] first) {
    weights = Vectors.of(weights.length, i -> i < first.length ? first[i] : 1);
    repool(new int[0], false, 1);
  }

  private int spare() {
    return SPARE + program.conditions().size();
  }

  Point point() {
    return new Point(theta.clone(), pool.columns);
  }

  /** Returns each line's product with the solution. */
  double[] activity() {
    return activity;
  }

  /** Returns the rate at which the optimum grows with a line's offset. */
  double multiplier(int line) {
    return multipliers[line];
  }

  /** Minimises with the program's own offsets. */
  double minimise(double lowEnough) {
    return minimise(program.offsets(), lowEnough);
  }

  /**
   * Returns the least value for these offsets of the pieces, which is minus infinity if there is
   * none; or else the first value found that is low enough.
   */
  double minimise(double[] offsets, double lowEnough) {
    double lastThinned = Double.POSITIVE_INFINITY;
    boolean bounded = false;
    for (int stalled = 0; stalled < MOST_STALLED && pool.stride < LONGEST_STRIDE; ) {
      tasks.check();
      double value = solvePool(offsets, lowEnough);
      double tolerance = value > lowEnough ? price() : Double.POSITIVE_INFINITY;
      int[] entering = value > lowEnough ? entering(tolerance) : new int[0];
      // A long stride costs digits, so the last solve is always at a stride of 1.
      double stride = entering.length > 0 ? pool.stride : 1;
      if (isHeldBack(tolerance)) {
        stride = GROWTH * pool.stride;
      } else if (entering.length == 0 && pool.stride == 1) {
        return value;
      }
      if (stride > GROWTH && !bounded && program.isUnbounded(tasks)) {
        return Double.NEGATIVE_INFINITY;
      }
      bounded |= stride > GROWTH;
      // Columns leave only after progress, so no pool comes round again.
      boolean progress = value < lastThinned - GAIN * (1 + Math.abs(value));
      lastThinned = progress ? value : lastThinned;
      stalled = progress ? 0 : stalled + 1;
      repool(entering, progress && value > lowEnough, stride);
    }
    throw new Unsuitable("ill_conditioned");
  }

  private double solvePool(double[] offsets, double lowEnough) {
    double[] shifted =
        Vectors.of(offsets.length, i -> (offsets[i] + pool.activity[i]) * pool.factors[i]);
    double value = simplex.solveInDoubles(shifted, vertex, lowEnough / pool.stride);
    if (Double.isNaN(value)) {
      value = solveLoosely(shifted);
    }
    activity = pool.move(Vectors.of(pool.columns.length, vertex::coordinate), theta);
    double[] byLine = new double[pool.program.lines()];
    vertex.addSensitivity(byLine);
    for (int i = 0; i < multipliers.length; i++) {
      multipliers[i] = byLine[i] * (i < offsets.length ? weights[i] : pool.stride);
    }
    return value * pool.stride;
  }

  /** The last resort, where nearly dependent rows have defeated the simplex. */
  private double solveLoosely(double[] offsets) {
    MinimaxSimplex loose = new MinimaxSimplex(pool.loosened());
    vertex = new Vertex(pool.columns.length);
    double value =
        pool.columns.length <= LARGEST_EXACT
            ? loose.solve(offsets, vertex)
            : loose.solveInDoubles(offsets, vertex, Double.NEGATIVE_INFINITY);
    if (Double.isNaN(value)) {
      throw new Unsuitable("ill_conditioned");
    }
    return value;
  }

  /**
   * Finds what a typical move of each unknown would gain, which is negative if a bound stops it.
   * Returns the least gain that is more than rounding, as the pool's own columns show it.
   */
  private double price() {
    Arrays.fill(gain, 0);
    for (int i = 0; i < multipliers.length; i++) {
      if (multipliers[i] != 0) {
        program.line(i).row().addTo(gain, multipliers[i]);
      }
    }
    Box box = program.box();
    for (int j = 0; j < gain.length; j++) {
      double slope = gain[j] * box.unit[j];
      boolean stopped = theta[j] == (slope > 0 ? box.lower[j] : box.upper[j]);
      gain[j] = stopped ? -Math.abs(slope) : Math.abs(slope);
    }
    BitSet idle = idle();
    double rounding = 0;
    for (int j : pool.columns) {
      boolean free = theta[j] > box.lower[j] && theta[j] < box.upper[j];
      rounding = idle.get(j) && free ? rounding : Math.max(rounding, gain[j]);
    }
    return GAIN + Math.min(4 * rounding, Tolerance.CLEARANCE);
  }

  /** Returns the pool's unknowns that the basis holds at a side of the box. */
  private BitSet idle() {
    BitSet idle = new BitSet();
    for (int constraint : vertex.constraints()) {
      if (pool.isSide(constraint)) {
        idle.set(pool.columnOf(constraint));
      }
    }
    return idle;
  }

  private boolean isHeldBack(double tolerance) {
    return Arrays.stream(pool.columns).anyMatch(j -> gain[j] > tolerance);
  }

  /** Neighbours on a grid are nearly alike, so each stretch of the violated sends only its best. */
  private int[] entering(double tolerance) {
    int count = 0;
    for (int j = 0, next = 0; j < gain.length; j++) {
      if (next < pool.columns.length && pool.columns[next] == j) {
        next++;
      } else if (gain[j] > tolerance) {
        violated[count++] = j;
      }
    }
    int[] best = new int[Math.min(count, ENTERING + program.lines() / 8)];
    for (int part = 0, k = 0; part < best.length; part++) {
      best[part] = violated[k];
      for (long end = (part + 1L) * count / best.length; k < end; k++) {
        best[part] = gain[violated[k]] > gain[best[part]] ? violated[k] : best[part];
      }
    }
    return best;
  }

  /** Moves the origin to the solution and changes the pool, keeping the basis. */
  private void repool(int[] entering, boolean thin, double stride) {
    BitSet idle = idle();
    BitSet members = new BitSet();
    Arrays.stream(pool.columns).forEach(members::set);
    if (thin && theta.length > pool.columns.length + entering.length) {
      Vectors.ranked(idle.stream(), j -> -gain[j]).stream().skip(spare()).forEach(members::clear);
    }
    for (int j : entering) {
      members.set(j);
      idle.set(j);
    }
    idle.and(members);
    Pool next = new Pool(program, members.stream().toArray(), theta, activity, stride, weights);
    IntStream lines = Arrays.stream(vertex.constraints()).filter(c -> !pool.isSide(c));
    use(next, IntStream.concat(next.boundsMet(idle.stream(), theta), lines).toArray());
  }
}
