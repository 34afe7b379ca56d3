package kms.space;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import kms.lp.MinimaxProgram;
import kms.lp.MinimaxSimplex;
import kms.lp.QuadraticProgram;
import kms.lp.Region;
import kms.lp.Tolerance;
import kms.lp.Vectors;
import kms.lp.Vertex;
import org.hipparchus.util.MathArrays;

/**
 * A bounded, non-empty set {lower ≤ θ ≤ upper, rows · θ ≤ limits}. It may be flat: a coordinate may
 * be fixed, and two rows may state an equality. Its arrays are shared and must not be changed.
 */
public final class Polytope {

  /** The error of a row's value, as a share of its terms; it matters in a box far from 0. */
  private static final double CANCELLATION = 4e-15;

  /** A coordinate with a range of fewer rounding errors than this has none. */
  private static final double PINNED = 10;

  /** The simplex may miss a flat set by this share of the box, so nearer misses are projected. */
  private static final double NEAR_MISS = 1e-7;

  private final double[] lower;
  private final double[] upper;
  private final double[][] rows;
  private final double[] limits;
  private final double[] inside;
  private final double[] allowance;

  private Polytope(
      double[] lower, double[] upper, double[][] rows, double[] limits, double[] inside) {
    this.lower = lower;
    this.upper = upper;
    this.rows = rows;
    this.limits = limits;
    this.inside = inside;
    allowance = new double[rows.length];
    Arrays.setAll(allowance, i -> allowance(rows[i]));
  }

  /** Returns the amount by which rounding may put a point of the set beyond a row's limit. */
  private double allowance(double[] row) {
    double terms = 0;
    for (int k = 0; k < row.length; k++) {
      terms += Math.abs(row[k]) * Math.max(Math.abs(lower[k]), Math.abs(upper[k]));
    }
    return Tolerance.ROUNDING * spread(row) + CANCELLATION * terms;
  }

  /** Returns the box between two finite corners. */
  public static Polytope box(double[] lower, double[] upper) {
    double[] middle = new double[lower.length];
    Arrays.setAll(middle, k -> lower[k] + (upper[k] - lower[k]) / 2);
    return new Polytope(lower, upper, new double[0][], new double[0], middle);
  }

  /** Returns the part of this polytope where more rows hold, or nothing when there is none. */
  public Optional<Polytope> cut(double[][] moreRows, double[] moreLimits) {
    List<double[]> all = new ArrayList<>(List.of(rows));
    double[] bounds = Arrays.copyOf(limits, limits.length + moreLimits.length);
    for (int i = 0; i < moreRows.length; i++) {
      double spread = spread(moreRows[i]);
      if (spread > 0 && Double.isFinite(moreLimits[i])) {
        bounds[all.size()] = moreLimits[i] / spread;
        all.add(Vectors.times(1 / spread, moreRows[i]));
      } else if (Vectors.dot(moreRows[i], lower) > moreLimits[i] + allowance(moreRows[i])) {
        return Optional.empty();
      }
    }
    if (all.isEmpty()) {
      return Optional.of(this);
    }
    double[][] matrix = all.toArray(double[][]::new);
    double[] kept = Arrays.copyOf(bounds, matrix.length);
    double[] excess = new double[matrix.length];
    Arrays.setAll(excess, i -> Vectors.dot(matrix[i], inside) - kept[i]);
    double[] deepest = box(lower, upper).minimizeLargest(matrix, excess, inside);
    Polytope cut = new Polytope(lower, upper, matrix, kept, deepest);
    if (cut.excess(deepest) > NEAR_MISS) {
      return Optional.empty();
    }
    double[] point = cut.project(deepest, widths());
    return Optional.of(new Polytope(lower, upper, matrix, kept, point))
        .filter(part -> part.contains(point));
  }

  /** Returns the part where from ≤ q · θ ≤ to, either of which may be infinite. */
  public Optional<Polytope> slab(double[] q, double from, double to) {
    return cut(new double[][] {Vectors.times(-1, q), q}, new double[] {-from, to});
  }

  /**
   * Returns the same set, with its box shrunk to touch it on every side. A coordinate that the rows
   * pin down becomes fixed.
   */
  public Polytope tightened() {
    int d = dimension();
    double[] from = new double[d];
    double[] to = new double[d];
    for (int k = 0; k < d; k++) {
      from[k] = Math.min(inside[k], farthest(Vectors.times(-1, Vectors.unit(d, k)))[k]);
      to[k] = Math.max(inside[k], farthest(Vectors.unit(d, k))[k]);
      if (to[k] - from[k] <= PINNED * allowance(Vectors.unit(d, k))) {
        from[k] = inside[k];
        to[k] = inside[k];
      }
    }
    // A smaller box forgives less rounding, so the limits yield what the known point needs.
    double[] eased = new double[limits.length];
    Arrays.setAll(eased, i -> Math.max(limits[i], Vectors.dot(rows[i], inside)));
    return new Polytope(from, to, new double[0][], new double[0], inside)
        .cut(rows, eased)
        .orElse(this);
  }

  /** Returns the number of coordinates, fixed ones included. */
  public int dimension() {
    return lower.length;
  }

  /** Returns the box's lower corner. */
  public double[] lower() {
    return lower;
  }

  /** Returns the box's upper corner. */
  public double[] upper() {
    return upper;
  }

  /** Returns the rows, each scaled to range over 1 across the box. */
  public double[][] rows() {
    return rows;
  }

  /** Returns the right-hand sides of {@link #rows}. */
  public double[] limits() {
    return limits;
  }

  /** Returns some point of the set; it may lie on the box. */
  public double[] anyPoint() {
    return inside;
  }

  /** Returns the point of the set that is nearest to the middle of the box. */
  public double[] middle() {
    return nearest(Vectors.times(0.5, Vectors.plus(lower, 1, upper)));
  }

  /** Returns the box's side along a coordinate; 0 when the coordinate is fixed. */
  public double width(int k) {
    return upper[k] - lower[k];
  }

  /** Returns the range of q · θ over the box. */
  public double spread(double[] q) {
    double spread = 0;
    for (int k = 0; k < q.length; k++) {
      spread += Math.abs(q[k]) * width(k);
    }
    return spread;
  }

  /** Returns whether θ is in the box exactly, and satisfies the rows up to rounding. */
  public boolean contains(double[] theta) {
    for (int k = 0; k < theta.length; k++) {
      if (!(theta[k] >= lower[k] && theta[k] <= upper[k])) {
        return false;
      }
    }
    return excess(theta) <= 0;
  }

  private double excess(double[] theta) {
    double worst = 0;
    for (int i = 0; i < rows.length; i++) {
      worst = Math.max(worst, Vectors.dot(rows[i], theta) - limits[i] - allowance[i]);
    }
    return worst;
  }

  /** Returns the box's side along every coordinate. */
  public double[] widths() {
    return Vectors.minus(upper, lower);
  }

  /** Returns the nearest point of the box. */
  public double[] clip(double[] theta) {
    double[] out = new double[theta.length];
    Arrays.setAll(out, k -> Math.min(upper[k], Math.max(lower[k], theta[k])));
    return out;
  }

  /** Returns the nearest point of the set, measuring each coordinate in widths of the box. */
  public double[] nearest(double[] theta) {
    return nearest(theta, widths());
  }

  /** Returns the nearest point of the set, measuring each coordinate in the given unit. */
  public double[] nearest(double[] theta, double[] units) {
    double[] point = project(theta, units);
    return contains(point) ? point : lastInside(point);
  }

  /** Returns the nearest point of the set or, failing that, some point of the box. */
  private double[] project(double[] theta, double[] units) {
    double[] point = clip(theta);
    if (contains(point)) {
      return point;
    }
    int d = dimension();
    double[][] identity = Vectors.identity(d);
    double[] start = point.clone();
    Arrays.setAll(start, k -> units[k] > 0 && Double.isFinite(theta[k]) ? theta[k] : start[k]);
    // Each pass works at the scale of what the last one left, so two leave only rounding. At that
    // scale the two sides of a flat set may conflict, so later passes spend some of the allowance.
    for (int pass = 0; pass < 4 && !contains(point); pass++) {
      double[] from = pass == 0 ? start : point;
      double[] eased = Vectors.plus(limits, 0.3 * pass, allowance);
      Polytope target = new Polytope(lower, upper, rows, eased, inside);
      Faces unscaled = target.faces(from, units, Double.POSITIVE_INFINITY);
      double distance = Vectors.max(Vectors.times(-1, unscaled.limits()));
      double[] local = Vectors.times(distance, units);
      Faces faces = target.faces(from, local, Double.POSITIVE_INFINITY);
      point =
          QuadraticProgram.solve(identity, new double[d], faces.rows(), faces.limits())
              .map(step -> step(from, step.point(), local))
              .orElse(point);
    }
    return point;
  }

  private double[] lastInside(double[] outside) {
    double[] towards = Vectors.minus(outside, inside);
    double share = 1;
    for (int i = 0; i < rows.length; i++) {
      double rate = Vectors.dot(rows[i], towards);
      if (rate > 0) {
        double room = limits[i] + allowance[i] / 2 - Vectors.dot(rows[i], inside);
        share = Math.min(share, Math.max(0, room) / rate);
      }
    }
    return clip(Vectors.plus(inside, share, towards));
  }

  /** Returns θ + units · u, coordinate by coordinate, kept in the box. */
  public double[] step(double[] theta, double[] u, double[] units) {
    double[] out = new double[theta.length];
    Arrays.setAll(out, k -> theta[k] + units[k] * u[k]);
    return clip(out);
  }

  /** Inequalities rows · u ≤ limits on a step u. */
  public record Faces(double[][] rows, double[] limits) {
    /** Returns these inequalities and some more. */
    public Faces and(double[][] moreRows, double[] moreLimits) {
      double[][] all = Arrays.copyOf(rows, rows.length + moreRows.length);
      System.arraycopy(moreRows, 0, all, rows.length, moreRows.length);
      return new Faces(all, MathArrays.concatenate(limits, moreLimits));
    }
  }

  /**
   * Returns the conditions for θ + units · u to stay in the set with no |u_k| above the radius.
   * Faces out of reach are left out.
   */
  public Faces faces(double[] theta, double[] units, double radius) {
    int d = dimension();
    List<double[]> normals = new ArrayList<>();
    double[] room = new double[2 * d + rows.length];
    for (int k = 0; k < d; k++) {
      if (units[k] > 0) {
        room[normals.size()] = Math.min(radius, (upper[k] - theta[k]) / units[k]);
        normals.add(Vectors.unit(d, k));
        room[normals.size()] = Math.min(radius, (theta[k] - lower[k]) / units[k]);
        normals.add(Vectors.times(-1, Vectors.unit(d, k)));
      }
    }
    for (int i = 0; i < rows.length; i++) {
      double[] normal = new double[d];
      double size = 0;
      for (int k = 0; k < d; k++) {
        normal[k] = rows[i][k] * units[k];
        size += Math.abs(normal[k]);
      }
      double gap = (limits[i] - Vectors.dot(rows[i], theta)) / size;
      if (size > 0 && gap < radius) {
        room[normals.size()] = gap;
        normals.add(Vectors.times(1 / size, normal));
      }
    }
    return new Faces(normals.toArray(double[][]::new), Arrays.copyOf(room, normals.size()));
  }

  /** Returns a point that maximises q · θ. */
  public double[] farthest(double[] q) {
    double spread = spread(q);
    if (spread == 0) {
      return inside;
    }
    if (rows.length == 0) {
      double[] corner = new double[q.length];
      Arrays.setAll(corner, k -> q[k] == 0 ? inside[k] : (q[k] > 0 ? upper : lower)[k]);
      return corner;
    }
    double[][] slope = {Vectors.times(-1 / spread, q)};
    return nearest(minimizeLargest(slope, new double[1], inside));
  }

  /** Returns the point at which a ray from inside the set leaves it. */
  public double[] exit(double[] from, double[] direction) {
    return nearest(Vectors.plus(from, room(from, direction), direction));
  }

  /**
   * Returns the largest multiple of a direction that stays in the set; 0 if there is no direction.
   */
  public double room(double[] from, double[] direction) {
    double fastest =
        Vectors.max(
            Vectors.of(from.length, k -> width(k) > 0 ? Math.abs(direction[k]) / width(k) : 0));
    // Along a face, the rate at which a ray crosses it is only rounding.
    double along = Tolerance.SOLVED * fastest;
    double room = fastest > 0 ? Double.POSITIVE_INFINITY : 0;
    for (int k = 0; k < from.length; k++) {
      if (width(k) > 0 && Math.abs(direction[k]) > along * width(k)) {
        room = Math.min(room, ((direction[k] > 0 ? upper : lower)[k] - from[k]) / direction[k]);
      }
    }
    for (int i = 0; i < rows.length; i++) {
      double rate = Vectors.dot(rows[i], direction);
      room = rate > along ? Math.min(room, (limits[i] - Vectors.dot(rows[i], from)) / rate) : room;
    }
    return Math.max(0, room);
  }

  /** Returns the largest value of q · θ. */
  public double edge(double[] q) {
    return Vectors.dot(q, farthest(q));
  }

  /** Returns whether a value of q · θ is, up to rounding, the largest. */
  public boolean isAtEdge(double[] q, double value) {
    return value >= edge(q) - Tolerance.ROUNDING * spread(q);
  }

  /** Minimises the largest of offsets + slopes · (θ − origin), for an origin in the set. */
  public double[] minimizeLargest(double[][] slopes, double[] offsets, double[] origin) {
    double[] none = new double[rows.length];
    Arrays.fill(none, Double.NEGATIVE_INFINITY);
    double[] room = new double[rows.length];
    Arrays.setAll(room, i -> Math.max(0, limits[i] - Vectors.dot(rows[i], origin)));
    Region region =
        new Region(Vectors.minus(lower, origin), Vectors.minus(upper, origin), rows, none, room);
    Vertex vertex = new Vertex(dimension());
    new MinimaxSimplex(new MinimaxProgram(slopes, new boolean[slopes.length], region))
        .solve(offsets, vertex);
    double[] out = new double[dimension()];
    Arrays.setAll(out, k -> origin[k] + vertex.coordinate(k));
    return clip(out);
  }

  /** Returns whether a point lies on a bound of a free coordinate, or on a row. */
  public boolean isOnFace(double[] theta) {
    return Arrays.stream(faces(theta, widths(), 1).limits()).anyMatch(room -> room < 1e-9);
  }
}
