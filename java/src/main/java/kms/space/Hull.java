package kms.space;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import kms.lp.Vectors;

/**
 * A polytope seen inside the smallest flat that holds it. Points u measure each coordinate from the
 * lower corner in widths of the box, so that nothing depends on the units of θ.
 */
final class Hull {
  /** A set thinner than this share of the box is flat: linear programs barely resolve it. */
  private static final double FLAT = 1e-8;

  /** A unit vector with less than this length outside a span adds no direction to it. */
  private static final double SPANNED = 1e-4;

  /** The points corner + Σ share_i · edge_i, for shares between 0 and 1. */
  record Box(double[] corner, double[][] edges) {
    double[] at(double[] shares) {
      double[] u = corner.clone();
      for (int i = 0; i < edges.length; i++) {
        Vectors.addTo(u, shares[i], edges[i]);
      }
      return u;
    }

    double logVolume() {
      return Arrays.stream(edges).mapToDouble(edge -> Math.log(length(edge))).sum();
    }
  }

  private final Polytope space;
  private final double[] widths;
  private final List<double[]> chords = new ArrayList<>();
  private final List<double[]> flat = new ArrayList<>();
  private final double[] middle;
  private final Polytope.Faces faces;

  Hull(Polytope space) {
    this.space = space;
    widths = space.widths();
    middle = findChords();
    chords.forEach(chord -> flat.add(normalised(remainder(chord, flat))));
    Polytope.Faces all = space.faces(space.lower(), widths, Double.POSITIVE_INFINITY);
    List<double[]> normals = new ArrayList<>();
    double[] limits = new double[all.limits().length];
    for (int i = 0; i < limits.length; i++) {
      double[] normal = all.rows()[i];
      if (!holdsFlat(normalised(normal))) {
        limits[normals.size()] = all.limits()[i];
        normals.add(normal);
      }
    }
    faces =
        new Polytope.Faces(normals.toArray(double[][]::new), Arrays.copyOf(limits, normals.size()));
  }

  /**
   * Crosses the set in directions orthogonal to all earlier crossings, until none is left. The
   * chords then span the flat, and the mean of their ends, which is returned, is well inside.
   */
  private double[] findChords() {
    int d = widths.length;
    List<double[]> explored = new ArrayList<>();
    double[] sum = new double[d];
    for (int k = 0; k < d; k++) {
      double[] across = remainder(Vectors.unit(d, k), explored);
      while (widths[k] > 0 && length(across) > SPANNED) {
        across = normalised(across);
        double[] high = farthest(across);
        double[] low = farthest(Vectors.times(-1, across));
        double[] chord = Vectors.minus(high, low);
        if (Vectors.dot(across, chord) > FLAT) {
          chords.add(chord);
          Vectors.addTo(sum, 1, Vectors.plus(high, 1, low));
          explored.add(normalised(remainder(chord, explored)));
        } else {
          explored.add(across);
        }
        across = remainder(Vectors.unit(d, k), explored);
      }
    }
    return chords.isEmpty() ? shares(space.anyPoint()) : Vectors.times(0.5 / chords.size(), sum);
  }

  /** Returns whether a face runs along the whole flat, and so bounds nothing within it. */
  private boolean holdsFlat(double[] normal) {
    return flat.stream().allMatch(axis -> Math.abs(Vectors.dot(normal, axis)) < SPANNED)
        && chords.stream().allMatch(chord -> Math.abs(Vectors.dot(normal, chord)) < 10 * FLAT);
  }

  /** Returns the dimension of the flat; 0 for a single point. */
  int dimension() {
    return chords.size();
  }

  /** Returns segments of the set that span the flat. */
  double[][] chords() {
    return chords.toArray(double[][]::new);
  }

  /** Returns a point that lies on none of {@link #faces}. */
  double[] middle() {
    return middle;
  }

  /** Returns the faces that bound the set within the flat. */
  Polytope.Faces faces() {
    return faces;
  }

  /** Returns whether a point of the flat is in the set. */
  boolean contains(double[] u) {
    for (int i = faces.rows().length - 1; i >= 0; i--) {
      if (Vectors.dot(faces.rows()[i], u) > faces.limits()[i]) {
        return false;
      }
    }
    return true;
  }

  double[] theta(double[] u) {
    return space.step(space.lower(), u, widths);
  }

  /** Returns the smaller of two boxes that touch the set: upright, and with q as an axis. */
  Box tightBox(double[] q) {
    double[] across = new double[q.length];
    Arrays.setAll(across, k -> q[k] * widths[k]);
    Box upright = boxAlong(List.of());
    if (space.rows().length == 0 || length(across) == 0) {
      return upright;
    }
    Box turned = boxAlong(List.of(normalised(across)));
    return turned.logVolume() < upright.logVolume() ? turned : upright;
  }

  private Box boxAlong(List<double[]> first) {
    List<double[]> wishes = new ArrayList<>(first);
    for (int k = 0; k < widths.length; k++) {
      wishes.add(Vectors.unit(widths.length, k));
    }
    List<double[]> axes = new ArrayList<>();
    for (double[] wish : wishes) {
      double[] axis = remainder(Vectors.plus(wish, -1, remainder(wish, flat)), axes);
      if (length(axis) > SPANNED && axes.size() < flat.size()) {
        axes.add(normalised(axis));
      }
    }
    double[] corner = middle.clone();
    double[][] edges = new double[axes.size()][];
    for (int i = 0; i < edges.length; i++) {
      double[] axis = axes.get(i);
      double low = Vectors.dot(axis, farthest(Vectors.times(-1, axis)));
      Vectors.addTo(corner, low - Vectors.dot(axis, middle), axis);
      edges[i] = Vectors.times(Vectors.dot(axis, farthest(axis)) - low, axis);
    }
    return new Box(corner, edges);
  }

  private double[] farthest(double[] direction) {
    double[] q = new double[widths.length];
    Arrays.setAll(q, k -> widths[k] > 0 ? direction[k] / widths[k] : 0);
    return shares(space.farthest(q));
  }

  private double[] shares(double[] theta) {
    double[] u = new double[widths.length];
    Arrays.setAll(u, k -> widths[k] > 0 ? (theta[k] - space.lower()[k]) / widths[k] : 0);
    return u;
  }

  /** Returns the part orthogonal to an orthonormal list; a second pass removes the rounding. */
  private static double[] remainder(double[] vector, List<double[]> basis) {
    double[] rest = vector.clone();
    for (int pass = 0; pass < 2; pass++) {
      basis.forEach(axis -> Vectors.addTo(rest, -Vectors.dot(rest, axis), axis));
    }
    return rest;
  }

  private static double[] normalised(double[] vector) {
    return Vectors.times(1 / length(vector), vector);
  }

  private static double length(double[] vector) {
    return Math.sqrt(Vectors.dot(vector, vector));
  }
}
