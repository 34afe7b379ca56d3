package kms.run;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Optional;
import java.util.stream.DoubleStream;
import kms.lp.Vectors;
import kms.space.Enclosure;
import kms.space.Polytope;

/**
 * The parameter space as the user stated it. Its faces are numbered through the lower bounds, the
 * upper bounds and the rows.
 *
 * @param lower may be infinite, as may {@code upper}; such a side is open
 * @param assumed the bounds that are assumptions of the model; the rows always are
 */
public record StatedSpace(
    double[] lower, double[] upper, double[][] rows, double[] limits, BitSet assumed) {
  /** Each try for a box is this many times as large as the last. */
  static final double GROWTH = 100;

  /** A box that a result reaches is widened at most so often. */
  static final int MOST_WIDENINGS = 2;

  /** The largest box that is tried is this many times as large as the first. */
  static final double LARGEST = 1e12;

  /** A point within this share of the box's side lies on a face. */
  private static final double ON_FACE = 1e-7;

  /**
   * A box holds a bounded set in about its middle third. A search stops short of a face where the
   * target is nearly level, so a point within this share of the side counts as reaching it.
   */
  private static final double NEAR_FACE = 0.25;

  /** No θ satisfies both the bounds and the rows. */
  public static final class Empty extends IllegalArgumentException {
    private static final long serialVersionUID = 1;
  }

  /** Returns the number of parameters. */
  public int dimension() {
    return lower.length;
  }

  /** Returns the space with the bounds that its rows imply, if they close every open side. */
  public StatedSpace closed() {
    try {
      Polytope set = Enclosure.of(lower, upper, rows, limits).orElseThrow(Empty::new);
      BitSet implied = open();
      implied.or(assumed);
      return new StatedSpace(set.lower(), set.upper(), rows, limits, implied);
    } catch (Enclosure.Unbounded e) {
      return this;
    }
  }

  /** Returns the sides that have no bound. */
  BitSet open() {
    return Vectors.where(2 * dimension(), face -> Double.isInfinite(bound(face)));
  }

  /** Returns the finite bounds that only limit the search. */
  BitSet unassumed() {
    return Vectors.where(2 * dimension(), face -> Double.isFinite(bound(face)) && !isAssumed(face));
  }

  boolean isAssumed(int face) {
    int k = face % dimension();
    return face >= 2 * dimension() || assumed.get(face) || lower[k] == upper[k];
  }

  private double bound(int face) {
    return (face < dimension() ? lower : upper)[face % dimension()];
  }

  /** Returns the part of the space in a box, of which only the open sides count. */
  Optional<Polytope> within(double[] from, double[] to) {
    return Polytope.box(
            Vectors.of(dimension(), k -> Double.isFinite(lower[k]) ? lower[k] : from[k]),
            Vectors.of(dimension(), k -> Double.isFinite(upper[k]) ? upper[k] : to[k]))
        .cut(rows, limits);
  }

  /** Returns the part that lies within some multiple of a unit box around 0 or the bounds. */
  Optional<Polytope> around(double size) {
    double[] centre = Vectors.of(dimension(), k -> Math.min(upper[k], Math.max(lower[k], 0)));
    double[] reach = Vectors.of(dimension(), k -> size * Math.max(1, Math.abs(centre[k])));
    return within(Vectors.minus(centre, reach), Vectors.plus(centre, 1, reach));
  }

  /** Returns the smallest such part that is not empty: the space itself, if it has a box. */
  public Polytope provisional() {
    return DoubleStream.iterate(1, size -> size <= LARGEST, size -> GROWTH * size)
        .mapToObj(this::around)
        .flatMap(Optional::stream)
        .findFirst()
        .orElseThrow(Empty::new);
  }

  /** Returns a box of this space with some sides moved out by a multiple of its width. */
  Polytope eased(Polytope box, BitSet faces, double multiple) {
    int d = dimension();
    return Polytope.box(
            Vectors.of(d, k -> box.lower()[k] - (faces.get(k) ? multiple * box.width(k) : 0)),
            Vectors.of(d, k -> box.upper()[k] + (faces.get(d + k) ? multiple * box.width(k) : 0)))
        .cut(rows, limits)
        .orElse(box);
  }

  /** Returns those of some sides of a box that a point lies on. */
  BitSet touched(Polytope box, BitSet faces, double[] theta) {
    return sidesWithin(ON_FACE, box, faces, theta);
  }

  /** Returns the open sides of a box that a point lies near. */
  BitSet openSidesNear(Polytope box, double[] theta) {
    return sidesWithin(NEAR_FACE, box, open(), theta);
  }

  private BitSet sidesWithin(double share, Polytope box, BitSet faces, double[] theta) {
    int d = dimension();
    return Vectors.where(
        2 * d,
        face -> {
          int k = face % d;
          double gap = face < d ? theta[k] - box.lower()[k] : box.upper()[k] - theta[k];
          return faces.get(face) && gap <= share * box.width(k);
        });
  }

  /** Returns whether the greatest value of a quantity over a box depends on some of its sides. */
  boolean dependsOn(Polytope box, BitSet faces, double[] direction) {
    double[] q = Arrays.copyOf(direction, dimension());
    return eased(box, faces, 1).edge(q) > box.edge(q) + ON_FACE * box.spread(q);
  }
}
