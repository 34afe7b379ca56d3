package kms.inference.region;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import kms.lp.Vectors;

/**
 * A Delaunay triangulation of points in a square, built by Lawson's flips. Hipparchus has none. A
 * flip is made only where it leaves two proper triangles, so rounding cannot tangle it.
 */
final class Triangulation {
  /** An edge, with the triangle on its left. */
  record Edge(int from, int to) {
    Edge reversed() {
      return new Edge(to, from);
    }
  }

  /** The corners of the square are the first vertices. */
  static final int CORNERS = 4;

  private final List<double[]> points = new ArrayList<>();

  /** The third vertex of each edge's triangle, in an order that is the same on every run. */
  private final Map<Edge, Integer> apexes = new LinkedHashMap<>();

  private Edge latest;

  /** Starts from the square whose coordinates range between two values. */
  Triangulation(double low, double high) {
    points.addAll(List.of(new double[][] {{low, low}, {high, low}, {high, high}, {low, high}}));
    link(0, 1, 2);
    link(0, 2, 3);
  }

  double[] point(int vertex) {
    return points.get(vertex);
  }

  List<Edge> edges() {
    return List.copyOf(apexes.keySet());
  }

  /** Returns the vertex on an edge's left, or −1 if there is no such edge. */
  int apex(Edge edge) {
    return apexes.getOrDefault(edge, -1);
  }

  /** Returns the centre of the circle through an edge's triangle. */
  double[] circumcentre(Edge edge) {
    double[] a = point(edge.from());
    double[] b = Vectors.minus(point(edge.to()), a);
    double[] c = Vectors.minus(point(apex(edge)), a);
    double twice = 2 * cross(b, c);
    return new double[] {
      a[0] + (c[1] * square(b) - b[1] * square(c)) / twice,
      a[1] + (b[0] * square(c) - c[0] * square(b)) / twice
    };
  }

  /** Adds a point inside the square that is not yet a vertex, and returns its number. */
  int add(double[] point) {
    Edge home = locate(point);
    int[] around = {home.from(), home.to(), apex(home)};
    int added = points.size();
    points.add(point);
    Deque<Edge> suspects = new ArrayDeque<>();
    for (int i = 0; i < 3; i++) {
      link(around[i], around[(i + 1) % 3], added);
      suspects.push(new Edge(around[i], around[(i + 1) % 3]));
    }
    while (!suspects.isEmpty()) {
      Edge edge = suspects.pop();
      int across = apex(edge.reversed());
      if (across >= 0 && shouldFlip(point(edge.from()), point(edge.to()), point, point(across))) {
        apexes.remove(edge);
        apexes.remove(edge.reversed());
        link(edge.from(), across, added);
        link(across, edge.to(), added);
        suspects.push(new Edge(edge.from(), across));
        suspects.push(new Edge(across, edge.to()));
      }
    }
    return added;
  }

  private void link(int a, int b, int c) {
    latest = new Edge(a, b);
    apexes.put(latest, c);
    apexes.put(new Edge(b, c), a);
    apexes.put(new Edge(c, a), b);
  }

  /** Walks towards a point, across the edge that it is farthest beyond. */
  private Edge locate(double[] point) {
    Edge edge = latest;
    // Rounding can put a point beyond both sides of an edge, and then either triangle will do.
    for (int step = 0; step < 2 * points.size(); step++) {
      int apex = apex(edge);
      Edge exit = edge;
      for (Edge side : List.of(new Edge(edge.to(), apex), new Edge(apex, edge.from()))) {
        exit = leftOf(side, point) < leftOf(exit, point) ? side : exit;
      }
      if (leftOf(exit, point) >= 0) {
        break;
      }
      edge = exit.reversed();
    }
    return edge;
  }

  private double leftOf(Edge edge, double[] point) {
    return cross(
        Vectors.minus(point(edge.to()), point(edge.from())),
        Vectors.minus(point, point(edge.from())));
  }

  /** Returns whether q is inside the circle through a, b and p, and the four are convex. */
  private static boolean shouldFlip(double[] a, double[] b, double[] p, double[] q) {
    double[] u = Vectors.minus(a, q);
    double[] v = Vectors.minus(b, q);
    double[] w = Vectors.minus(p, q);
    return square(u) * cross(v, w) + square(v) * cross(w, u) + square(w) * cross(u, v) > 0
        && cross(w, u) > 0
        && cross(v, w) > 0;
  }

  static double cross(double[] a, double[] b) {
    return a[0] * b[1] - a[1] * b[0];
  }

  private static double square(double[] a) {
    return a[0] * a[0] + a[1] * a[1];
  }
}
