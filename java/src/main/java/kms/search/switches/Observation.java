package kms.search.switches;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import kms.lp.QuadraticProgram;
import kms.lp.Vectors;
import kms.sample.Terms;

/**
 * The states that one observation's row of the matrix has been seen in, and the planes between
 * them. Each plane has the widest margin that the points nearest to it allow.
 */
final class Observation {
  /** What a new point showed. */
  enum Lesson {
    EXPECTED,
    NEAR,
    WRONG,
    NEW_STATE,
    NO_PLANE
  }

  private static final int MOST_STATES = 8;

  /** The points that are kept, for each coefficient of each plane. */
  private static final int KEPT = 3;

  /** A point that comes within this share of a plane's margin moves it, though it was predicted. */
  private static final double MARGIN = 0.5;

  private record Witness(double[] place, int state) {}

  private final int index;
  private final List<double[]> entries = new ArrayList<>();
  private final List<double[]> terms = new ArrayList<>();
  private final List<Witness> witnesses = new ArrayList<>();
  private List<Switch> switches = List.of();

  Observation(int index) {
    this.index = index;
  }

  /** Returns its terms with every switch off. */
  double[] base() {
    return terms.get(0);
  }

  List<Switch> switches() {
    return switches;
  }

  /** Takes in the matrix at a place, whose last coordinate is 1. */
  Lesson learn(double[] place, Terms matrix) {
    int state = 0;
    while (state < entries.size() && !isIn(entries.get(state), matrix)) {
      state++;
    }
    if (state == MOST_STATES) {
      return Lesson.NO_PLANE;
    }
    Witness witness = new Witness(place, state);
    boolean unseen = state == entries.size();
    double margin = unseen ? 0 : margin(witness);
    if (margin > MARGIN) {
      return Lesson.EXPECTED;
    }
    if (unseen) {
      int n = matrix.observations();
      entries.add(Vectors.of(matrix.entries().length / n, k -> matrix.entries()[k * n + index]));
      terms.add(matrix.of().apply(index));
      switches = findSwitches(place.length);
    }
    witnesses.add(witness);
    for (Switch step : switches) {
      if (margin(step, witness) <= MARGIN && !fit(step)) {
        witnesses.remove(witnesses.size() - 1);
        return Lesson.NO_PLANE;
      }
    }
    int most = KEPT * place.length * switches.size();
    if (witnesses.size() > 2 * most && most > 0) {
      witnesses.sort(Comparator.comparingDouble(this::margin));
      witnesses.subList(most, witnesses.size()).clear();
    }
    return unseen ? Lesson.NEW_STATE : margin > 0 ? Lesson.NEAR : Lesson.WRONG;
  }

  private boolean isIn(double[] state, Terms matrix) {
    int k = 0;
    while (k < state.length && state[k] == matrix.entries()[k * matrix.observations() + index]) {
      k++;
    }
    return k == state.length;
  }

  private double margin(Witness witness) {
    double least = Double.POSITIVE_INFINITY;
    for (Switch step : switches) {
      least = Math.min(least, margin(step, witness));
    }
    return least;
  }

  private static double margin(Switch step, Witness witness) {
    return step.side(witness.state()) * Vectors.dot(step.plane, witness.place());
  }

  private boolean fit(Switch step) {
    double[][] rows =
        witnesses.stream()
            .map(witness -> Vectors.times(-step.side(witness.state()), witness.place()))
            .toArray(double[][]::new);
    int size = step.plane.length;
    var solution =
        QuadraticProgram.solve(
            Vectors.identity(size), new double[size], rows, Vectors.of(rows.length, i -> -1));
    solution.ifPresent(found -> step.plane = found.point());
    return solution.isPresent();
  }

  /** A term rises from each of its values to the next at one switch, which terms may share. */
  private List<Switch> findSwitches(int size) {
    int rows = base().length;
    Map<Integer, double[][]> changes = new TreeMap<>();
    for (int j = 0; j < rows; j++) {
      int row = j;
      // Adding 0 turns −0 into 0, which would otherwise be a level of its own.
      double[] values = Vectors.of(terms.size(), state -> terms.get(state)[row] + 0.0);
      double[] levels = Arrays.stream(values).sorted().distinct().toArray();
      for (int l = 1; l < levels.length; l++) {
        boolean rises = values[0] < levels[l];
        int states = 0;
        for (int state = 0; state < values.length; state++) {
          states |= (values[state] >= levels[l]) == rises ? 1 << state : 0;
        }
        double[][] change = changes.computeIfAbsent(states, unused -> new double[2][rows]);
        change[0][j] = (rises ? 1 : -1) * (levels[l] - levels[l - 1]);
        change[1][j] = change[0][j] * (levels[l] + levels[l - 1]);
      }
    }
    List<Switch> found = new ArrayList<>();
    changes.forEach((states, change) -> found.add(new Switch(states, change[0], change[1], size)));
    return found;
  }
}
