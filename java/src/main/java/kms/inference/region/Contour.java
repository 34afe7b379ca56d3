package kms.inference.region;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import kms.inference.region.Triangulation.Edge;
import kms.lp.Vectors;
import kms.search.Bracket;
import org.hipparchus.util.MathArrays;

/**
 * Outlines a set that lies about the unit square, from tests of single places. The places are
 * triangulated, triangles with both verdicts are split until they are small for their piece, and
 * the edges between verdicts are bisected. A grid would lose small pieces and break off sharp tips.
 */
final class Contour {
  /** Every point of the square is within this of a test, so wider holes and pieces are found. */
  private static final double COARSE = 1.0 / 14;

  /** The radius to which triangles across the outline are split. */
  private static final double FINE = 1.0 / 50;

  /** That radius is at most this share of a piece's thickness, within the two limits below. */
  private static final double OF_THICKNESS = 0.2;

  private static final double OF_PERIMETER = 1.0 / 500;
  private static final double FINEST = 1e-4;

  /** An edge is crossed to within this share of it: about a thousandth of the square. */
  private static final double PRECISION = 1.0 / 32;

  private static final int MOST_VERTICES = 20_000;

  /** The triangulation reaches this far beyond the square; the set may reach a third as far. */
  private static final double MARGIN = 9;

  /** A place in the set, and the θ that shows it. */
  record Member(double[] place, double[] theta) {}

  /** A closed line: anticlockwise around a piece, and clockwise around a hole. */
  record Ring(List<Member> members, boolean hole) {}

  private static final class Vertex {
    /** Null for a place outside the set. */
    double[] theta;

    double radius = FINE;
  }

  private final BiFunction<double[], double[], Optional<double[]>> test;
  private final double finest;
  private final Triangulation mesh = new Triangulation(-MARGIN, 1 + MARGIN);
  private final List<Vertex> vertices = new ArrayList<>();
  private final Map<Edge, Member> crossings = new HashMap<>();
  private final Set<Edge> bridged = new HashSet<>();
  private boolean escaped;

  /**
   * Takes a test of a place, which starts from a θ nearby and returns one that passes. It may blur
   * the set, and finer detail is then not sought.
   */
  Contour(BiFunction<double[], double[], Optional<double[]>> test, double blur) {
    this.test = test;
    finest = Math.max(FINEST, blur);
    IntStream.range(0, Triangulation.CORNERS).forEach(corner -> vertices.add(new Vertex()));
  }

  /** Tests a place that is likely to be in the set, unless one as near as this is known to be. */
  void seed(double[] place, double[] theta, double apart) {
    if (isWithin(place, MARGIN / 2)
        && inside().noneMatch(v -> MathArrays.distance(mesh.point(v), place) < apart)) {
      add(place, theta, FINE);
    }
  }

  /** Returns every place found in the set. */
  List<Member> members() {
    return inside().mapToObj(v -> new Member(mesh.point(v), vertices.get(v).theta)).toList();
  }

  /** Returns whether the set reaches so far out of the square that it needs a wider frame. */
  boolean hasEscaped() {
    return escaped;
  }

  boolean isComplete() {
    return !escaped && vertices.size() < MOST_VERTICES;
  }

  /** Returns the outline. */
  List<Ring> trace() {
    if (inside().findAny().isEmpty()) {
      return List.of();
    }
    for (boolean changed = true; changed && isComplete(); ) {
      changed = split() || bridge() || bisect() || resize();
    }
    while (!escaped && bisect()) {
      // A verdict was corrected, which leaves new edges to bisect.
    }
    return escaped ? List.of() : loops().stream().map(this::ring).toList();
  }

  /** Returns whether a ring runs along some places that were tested just outside it. */
  static boolean touches(Ring ring, List<double[]> places) {
    return ring.members().stream()
        .anyMatch(
            m ->
                places.stream()
                    .anyMatch(p -> MathArrays.distance(m.place(), p) <= 2 * FINE * PRECISION));
  }

  private boolean isInside(int vertex) {
    return vertices.get(vertex).theta != null;
  }

  private IntStream inside() {
    return IntStream.range(0, vertices.size()).filter(this::isInside);
  }

  private static boolean isWithin(double[] place, double margin) {
    return Math.abs(place[0] - 0.5) < 0.5 + margin && Math.abs(place[1] - 0.5) < 0.5 + margin;
  }

  private double distance(int vertex, double[] place) {
    return MathArrays.distance(mesh.point(vertex), place);
  }

  private boolean add(double[] place, double[] near, double radius) {
    if (IntStream.range(0, vertices.size()).anyMatch(v -> distance(v, place) < FINEST / 100)) {
      return false;
    }
    Vertex vertex = new Vertex();
    vertex.theta = test.apply(place, near).orElse(null);
    vertex.radius = radius;
    escaped |= vertex.theta != null && !isWithin(place, MARGIN / 3);
    mesh.add(place);
    vertices.add(vertex);
    return true;
  }

  private double[] nearestTheta(double[] place) {
    int nearest =
        inside().reduce((a, b) -> distance(b, place) < distance(a, place) ? b : a).orElseThrow();
    return vertices.get(nearest).theta;
  }

  /** Tests the centre of each triangle that is too large, the largest first. */
  private boolean split() {
    record Triangle(Edge edge, int apex, double[] centre, double size) {}
    List<Triangle> triangles = new ArrayList<>();
    for (Edge edge : mesh.edges()) {
      if (edge.from() < Math.min(edge.to(), mesh.apex(edge))) {
        double[] centre = mesh.circumcentre(edge);
        triangles.add(new Triangle(edge, mesh.apex(edge), centre, distance(edge.from(), centre)));
      }
    }
    triangles.sort(Comparator.comparingDouble(triangle -> -triangle.size()));
    boolean added = false;
    for (Triangle triangle : triangles) {
      int[] corners = {triangle.edge().from(), triangle.edge().to(), triangle.apex()};
      long in = Arrays.stream(corners).filter(this::isInside).count();
      boolean mixed = in == 1 || in == 2;
      double radius =
          Arrays.stream(corners)
              .filter(this::isInside)
              .mapToDouble(v -> vertices.get(v).radius)
              .min()
              .orElse(FINE);
      if (isComplete()
          && mesh.apex(triangle.edge()) == triangle.apex()
          && triangle.size() > (mixed ? radius : COARSE)
          && (in > 0 || isWithin(triangle.centre(), COARSE))) {
        double[] place = triangle.centre().clone();
        Arrays.setAll(place, k -> Math.max(-MARGIN / 2, Math.min(1 + MARGIN / 2, place[k])));
        added |= Vectors.isFinite(place) && add(place, nearestTheta(place), radius);
      }
    }
    return added;
  }

  /** Tests the middle of each piece's shortest gap, in case a neck joins it to its neighbour. */
  private boolean bridge() {
    int[] piece = pieces();
    int[] members = inside().toArray();
    Map<Integer, Edge> gaps = new TreeMap<>();
    for (int a : members) {
      for (int b : members) {
        if (piece[a] != piece[b]) {
          gaps.merge(piece[a], new Edge(a, b), (x, y) -> length(y) < length(x) ? y : x);
        }
      }
    }
    boolean added = false;
    for (Edge gap : gaps.values()) {
      if (bridged.add(gap) && bridged.add(gap.reversed())) {
        Vertex from = vertices.get(gap.from());
        added |= add(middle(gap), from.theta, from.radius);
      }
    }
    return added;
  }

  private double length(Edge edge) {
    return distance(edge.from(), mesh.point(edge.to()));
  }

  private double[] middle(Edge edge) {
    return Vectors.between(mesh.point(edge.from()), mesh.point(edge.to()), 0.5);
  }

  /** Labels each vertex of the set with one vertex of its piece. */
  private int[] pieces() {
    int[] parent = IntStream.range(0, vertices.size()).toArray();
    for (Edge edge : mesh.edges()) {
      if (isInside(edge.from()) && isInside(edge.to())) {
        parent[root(parent, edge.from())] = root(parent, edge.to());
      }
    }
    return IntStream.range(0, parent.length).map(v -> root(parent, v)).toArray();
  }

  private static int root(int[] parent, int vertex) {
    int at = vertex;
    while (parent[at] != at) {
      parent[at] = parent[parent[at]];
      at = parent[at];
    }
    return at;
  }

  private boolean isCrossing(Edge edge) {
    return isInside(edge.from()) && !isInside(edge.to());
  }

  /** Finds where each edge leaves the set, and returns whether that corrected a verdict. */
  private boolean bisect() {
    boolean corrected = false;
    for (Edge edge : mesh.edges()) {
      if (!isCrossing(edge) || crossings.containsKey(edge)) {
        continue;
      }
      double[] from = mesh.point(edge.from());
      double[] to = mesh.point(edge.to());
      crossings.put(edge, new Member(from, vertices.get(edge.from()).theta));
      Bracket crossing =
          new Bracket(0, 1)
              .narrowed(PRECISION, share -> advance(edge, Vectors.between(from, to, share)));
      // The far end may have failed only because its search started too far away.
      if (crossing.outside() == 1 && edge.to() >= Triangulation.CORNERS) {
        vertices.get(edge.to()).theta = test.apply(to, crossings.get(edge).theta()).orElse(null);
        corrected |= isInside(edge.to());
      }
    }
    return corrected;
  }

  /** Moves an edge's crossing out to a place, if that passes. */
  private boolean advance(Edge edge, double[] place) {
    Optional<double[]> theta = test.apply(place, crossings.get(edge).theta());
    theta.ifPresent(found -> crossings.put(edge, new Member(place, found)));
    return theta.isPresent();
  }

  /** Returns the edges that each closed line crosses, in order. */
  private List<List<Edge>> loops() {
    List<List<Edge>> loops = new ArrayList<>();
    Set<Edge> seen = new HashSet<>();
    for (Edge first : mesh.edges()) {
      List<Edge> loop = new ArrayList<>();
      for (Edge edge = first; isCrossing(edge) && seen.add(edge); ) {
        loop.add(edge);
        int apex = mesh.apex(edge);
        edge = isInside(apex) ? new Edge(apex, edge.to()) : new Edge(edge.from(), apex);
      }
      if (!loop.isEmpty()) {
        loops.add(loop);
      }
    }
    return loops;
  }

  /** Asks for smaller triangles along small or thin pieces, and returns whether any needs them. */
  private boolean resize() {
    boolean finer = false;
    for (List<Edge> loop : loops()) {
      List<double[]> line = loop.stream().map(edge -> crossings.get(edge).place()).toList();
      double wanted =
          Math.max(
              finest,
              Math.max(
                  OF_THICKNESS * Polygons.thickness(line),
                  OF_PERIMETER * Polygons.perimeter(line)));
      for (Edge edge : loop) {
        Vertex vertex = vertices.get(edge.from());
        // By steps, since a piece looks smaller than it is until the triangles are small too.
        if (wanted < 0.8 * vertex.radius) {
          vertex.radius = Math.max(wanted, vertex.radius / 4);
          finer = true;
        }
      }
    }
    return finer;
  }

  private Ring ring(List<Edge> loop) {
    // The edges' middles always enclose some area, which the crossings need not.
    List<double[]> middles = loop.stream().map(this::middle).toList();
    return new Ring(loop.stream().map(crossings::get).toList(), Polygons.area(middles) < 0);
  }
}
