package kms.model.compiled;

import org.hipparchus.special.Erf;

/**
 * The standard normal distribution, to an absolute error of 1e-15.
 *
 * <p>Hipparchus's {@code Erf} takes about 360 ns a call and an entry game needs about a hundred
 * calls for each θ. So it only fills a table of Taylor expansions, which answers in 7 ns.
 */
public final class StandardNormal {
  /** Beyond this many standard deviations a tail holds less than 1e-18, and counts as empty. */
  private static final int REACH = 9;

  /** With 32 knots a unit and 8 terms, the first term left out is below 1e-17. */
  private static final int KNOTS_PER_UNIT = 32;

  private static final int TERMS = 8;
  private static final double PEAK = 1 / Math.sqrt(2 * Math.PI);
  private static final double[] TAIL_EXPANSIONS = tailExpansions();

  private StandardNormal() {}

  static double density(double x) {
    return PEAK * Math.exp(-0.5 * x * x);
  }

  /** Returns the slope of {@link #cdf}'s own expansion, which is faster than an exponential. */
  public static double tabulatedDensity(double x) {
    double size = Math.abs(x);
    if (size > REACH) {
      return 0;
    }
    int knot = (int) (size * KNOTS_PER_UNIT + 0.5);
    double step = size - (double) knot / KNOTS_PER_UNIT;
    double sum = 0;
    for (int n = TERMS - 1; n > 0; n--) {
      sum = sum * step - n * TAIL_EXPANSIONS[knot * TERMS + n];
    }
    return sum;
  }

  /** Returns the distribution function. */
  public static double cdf(double x) {
    double tail = upperTail(Math.abs(x));
    return x > 0 ? 1 - tail : tail;
  }

  /** Returns the logarithm of the distribution function, to about five digits in the far tail. */
  public static double logCdf(double x) {
    return x > 1 - REACH ? Math.log(cdf(x)) : Math.log(PEAK / logCdfSlope(x)) - x * x / 2;
  }

  /** Returns the slope of {@link #logCdf}; in the far tail, by Laplace's continued fraction. */
  public static double logCdfSlope(double x) {
    return x > 1 - REACH ? tabulatedDensity(x) / cdf(x) : -x - 1 / (x + 2 / (x + 3 / (x + 4 / x)));
  }

  private static double upperTail(double x) {
    if (x > REACH) {
      return 0;
    }
    int knot = (int) (x * KNOTS_PER_UNIT + 0.5);
    double step = x - (double) knot / KNOTS_PER_UNIT;
    double sum = 0;
    for (int n = TERMS - 1; n >= 0; n--) {
      sum = sum * step + TAIL_EXPANSIONS[knot * TERMS + n];
    }
    return sum;
  }

  /** The nth derivative of the upper tail is (-1)^n He(n - 1) φ, with He Hermite's polynomials. */
  private static double[] tailExpansions() {
    double[] table = new double[(REACH * KNOTS_PER_UNIT + 1) * TERMS];
    for (int knot = 0; knot <= REACH * KNOTS_PER_UNIT; knot++) {
      double x = (double) knot / KNOTS_PER_UNIT;
      table[knot * TERMS] = 0.5 * Erf.erfc(x / Math.sqrt(2));
      double scale = density(x);
      double previous = 0;
      double hermite = 1;
      for (int n = 1; n < TERMS; n++) {
        scale /= -n;
        table[knot * TERMS + n] = scale * hermite;
        double next = x * hermite - (n - 1) * previous;
        previous = hermite;
        hermite = next;
      }
    }
    return table;
  }
}
