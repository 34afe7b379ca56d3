package kms.model.smoothing;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.model.Moments;
import kms.space.Chord;
import kms.space.Polytope;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.hipparchus.linear.RealVector;
import org.hipparchus.linear.SingularValueDecomposition;

/**
 * Looks for steps along a chord. A smooth mean's change over an interval lies between those that
 * the slopes at its two ends predict, unless it has an inflection there, and then the excess dies
 * quickly as the interval is halved. A kink has none. An excess that lasts down to changes of a
 * standard error or two, in several places, means that local slopes say nothing about the moment.
 */
public final class StepDetector {
  /** A local slope is measured over this share of its interval. */
  private static final double LOCAL = 1e-5;

  /** And over no fewer than this many roundings of θ. */
  private static final double FEWEST_ULPS = 1e3;

  /** An excess below this share of the change leaves the slopes a fair guide. */
  private static final double NOTABLE = 0.1;

  /** An interval is short once the moment changes by no more standard errors than this. */
  private static final double SHORT = 2;

  /** Excesses in standard errors that may be only rounding, and that are too small to matter. */
  private static final double NOISE = 1e-4;

  private static final double NEGLIGIBLE = 0.03;

  /** An excess that lasts down to this share of the chord is a jump. */
  private static final double JUMP = 1e-8;

  /** Curvature can hide steps, so it earns this share of the attention that a surprise does. */
  private static final double HIDING = 0.1;

  /** An excess that keeps this share of itself through a halving is not a smooth inflection's. */
  private static final double LASTING = 0.6;

  /** Following lasting excesses may overrun the calls allowed by this many. */
  private static final int OVERRUN = 200;

  /** A ripple's values are predicted from this many earlier ones, to within this share. */
  private static final int LAGS = 4;

  private static final double PREDICTED = 0.15;
  private static final int SERIES = 32;

  private record Node(double at, MomentSummary summary, double[] slopes) {}

  /** An interval with the largest relative excess in it, and how urgently it should be halved. */
  private record Interval(Node from, Node to, double excess, double urgency, boolean lasting) {}

  /**
   * An interval in which a moment's excess lasted. It is plain if no ripple could explain it, and a
   * jump if no pole could either.
   */
  private record Sign(double at, double length, boolean plain, boolean jump) {}

  private final Function<double[], MomentSummary> moments;
  private final double sampleSize;
  private final Polytope space;
  private final Chord chord;
  private final int enough;
  private final double shortest;
  private final List<Interval> open = new ArrayList<>();
  private final List<List<Sign>> signs = new ArrayList<>();
  private final BitSet found = new BitSet();
  private boolean moved;
  private int calls;

  /** Prepares to examine a chord, and to believe in steps after some number of signs. */
  public StepDetector(Moments moments, Polytope space, Chord chord, int enough) {
    this(theta -> MomentSummary.at(moments, theta), moments.sampleSize(), space, chord, enough);
  }

  /** Prepares to examine any function, given what stands for its standard error. */
  public StepDetector(
      ToDoubleFunction<double[]> function, double error, Polytope space, Chord chord) {
    this(
        theta ->
            new MomentSummary(new double[] {function.applyAsDouble(theta)}, new double[] {error}),
        1,
        space,
        chord,
        Integer.MAX_VALUE);
  }

  private StepDetector(
      Function<double[], MomentSummary> moments,
      double sampleSize,
      Polytope space,
      Chord chord,
      int enough) {
    this.moments = moments;
    this.sampleSize = sampleSize;
    this.space = space;
    this.chord = chord;
    this.enough = enough;
    double rounding = Double.POSITIVE_INFINITY;
    for (int k = 0; k < space.dimension(); k++) {
      double span = Math.abs(chord.to()[k] - chord.from()[k]);
      double share = Math.ulp(Math.abs(chord.from()[k]) + span) / span;
      rounding = span > 0 && (share > rounding || Double.isInfinite(rounding)) ? share : rounding;
    }
    shortest = FEWEST_ULPS * rounding;
  }

  /** Returns whether any moment shows enough signs of steps, in about so many calls. */
  public boolean hasSigns(double[] cuts, int budget) {
    examine(cuts, budget, () -> !found.isEmpty());
    return !found.isEmpty();
  }

  /** Returns whether there is even one jump, in about so many calls. */
  public boolean hasJump(double[] cuts, int budget) {
    BooleanSupplier jumped = () -> signs.stream().flatMap(List::stream).anyMatch(Sign::jump);
    examine(cuts, budget, jumped);
    return jumped.getAsBoolean();
  }

  /** Returns whether any moment changed along the chord. If none did, it showed nothing. */
  public boolean sawMovement() {
    return moved;
  }

  /** Returns the moments that have steps, in about so many calls. */
  public BitSet find(double[] cuts, int budget) {
    examine(cuts, budget, () -> false);
    boolean plain = found.stream().anyMatch(j -> signs.get(j).stream().anyMatch(Sign::plain));
    return plain || found.stream().limit(2).anyMatch(j -> !isRipple(j)) ? found : new BitSet();
  }

  private void examine(double[] cuts, int budget, BooleanSupplier done) {
    if (!(shortest < 1 / FEWEST_ULPS)) {
      return;
    }
    Node last = node(cuts[0], cuts[1] - cuts[0]);
    IntStream.range(0, last.slopes().length).forEach(j -> signs.add(new ArrayList<>()));
    for (int i = 1; i < cuts.length; i++) {
      Node next = node(cuts[i], cuts[i] - cuts[i - 1]);
      add(last, next, Double.POSITIVE_INFINITY);
      last = next;
    }
    while (!done.getAsBoolean() && calls < budget + OVERRUN) {
      Optional<Interval> next =
          open.stream()
              .filter(interval -> calls < budget || interval.lasting())
              .max(Comparator.comparingDouble(Interval::urgency));
      if (next.isEmpty()) {
        return;
      }
      Interval interval = next.get();
      open.remove(interval);
      double length = interval.to().at() - interval.from().at();
      if (assess(interval.from(), interval.to(), 0, false).urgency() > 0) {
        Node middle =
            node(interval.from().at() + length / 2, length / 2, interval.from(), interval.to());
        add(interval.from(), middle, interval.excess());
        add(middle, interval.to(), interval.excess());
      }
    }
  }

  private Node node(double at, double length, Node... neighbours) {
    MomentSummary here = read(at);
    for (Node other : neighbours) {
      // A point on a neighbour's level stretch is level too.
      if (Vectors.maxAbs(other.slopes()) == 0
          && Arrays.equals(other.summary().means(), here.means())) {
        return new Node(at, here, other.slopes());
      }
    }
    double step = Math.max(LOCAL * length, shortest) * (at < 1 ? 1 : -1);
    double[] change = Vectors.plus(read(at + step).means(), -1, here.means());
    return new Node(at, here, Vectors.times(1 / step, change));
  }

  private MomentSummary read(double at) {
    calls++;
    return moments.apply(space.clip(chord.at(at)));
  }

  private void add(Node from, Node to, double parentExcess) {
    Interval interval = assess(from, to, parentExcess, true);
    if (interval.urgency() > 0) {
      open.add(interval);
    }
  }

  /** Measures an interval for the moments still in doubt and, if it is new, notes its signs. */
  private Interval assess(Node from, Node to, double parentExcess, boolean fresh) {
    double length = to.at() - from.at();
    boolean point = length < Math.max(JUMP, shortest / NOTABLE);
    double largest = 0;
    double urgency = 0;
    for (int j = found.nextClearBit(0); j < signs.size(); j = found.nextClearBit(j + 1)) {
      double perError =
          Math.sqrt(sampleSize) / Math.max(from.summary().sd()[j], to.summary().sd()[j]);
      double change = perError * (to.summary().means()[j] - from.summary().means()[j]);
      double first = perError * length * from.slopes()[j];
      double second = perError * length * to.slopes()[j];
      double size = Math.max(Math.abs(change), Math.max(Math.abs(first), Math.abs(second)));
      if (!(size > NOISE && Double.isFinite(size))) {
        continue;
      }
      moved = true;
      double excess =
          Math.max(0, Math.max(Math.min(first, second) - change, change - Math.max(first, second)));
      boolean flat = first == 0 && second == 0;
      boolean matters = excess > (flat ? 0 : NEGLIGIBLE);
      // A small step on a steep slope stands out only in a still shorter interval.
      if (!point && (size > SHORT || (matters && excess <= NOTABLE * size))) {
        largest = Math.max(largest, matters ? excess / size : 0);
        double unexplained = Math.abs(change - (first + second) / 2);
        double bend = Math.abs(first - second);
        double attention = unexplained + HIDING * bend;
        urgency = Math.max(urgency, unexplained + bend > NEGLIGIBLE ? attention / size : 0);
      } else if (fresh && matters && excess > NOTABLE * size) {
        boolean sudden = Math.abs(first) + Math.abs(second) < NOTABLE * size;
        signs.get(j).add(new Sign(from.at(), length, flat || point, flat || (point && sudden)));
        found.set(j, signs.get(j).size() >= enough || (flat && point));
      }
    }
    boolean lasting = largest > LASTING * parentExcess && parentExcess > 0;
    return new Interval(from, to, largest, urgency / length, lasting);
  }

  /**
   * Returns whether a moment's wiggles are regular, as a sine's are. Those of many sharply smoothed
   * indicators are noise, which earlier values do not predict.
   */
  private boolean isRipple(int j) {
    Sign sign = signs.get(j).get(0);
    double spacing = Math.min(sign.length(), 1.0 / SERIES);
    double start = Math.max(0, Math.min(sign.at() - spacing * SERIES / 2, 1 - spacing * SERIES));
    double[] values = new double[SERIES];
    Arrays.setAll(values, i -> read(start + i * spacing).means()[j]);
    double[] bends = new double[SERIES - 2];
    Arrays.setAll(bends, i -> values[i] - 2 * values[i + 1] + values[i + 2]);
    if (!Vectors.isFinite(bends)) {
      return false;
    }
    double[][] earlier = new double[bends.length - LAGS][];
    Arrays.setAll(earlier, i -> Arrays.copyOfRange(bends, i, i + LAGS));
    RealMatrix design = MatrixUtils.createRealMatrix(earlier);
    RealVector later = MatrixUtils.createRealVector(Arrays.copyOfRange(bends, LAGS, bends.length));
    RealVector fitted =
        design.operate(new SingularValueDecomposition(design).getSolver().solve(later));
    return fitted.getDistance(later) <= PREDICTED * later.getNorm();
  }
}
