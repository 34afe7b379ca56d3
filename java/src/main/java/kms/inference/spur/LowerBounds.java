package kms.inference.spur;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import kms.lp.Vectors;

/** Each draw's lower bound on the sampling error of R, at one θ. */
final class LowerBounds {
  final ResampledStatistics at;
  final double kappa;

  /** R. */
  final double least;

  /** t: how far below the largest row each one may lie and yet be the largest in truth. */
  final double[] room;

  LowerBounds(ResampledStatistics at, double kappa, double least) {
    this.at = at;
    this.kappa = kappa;
    this.least = least;
    room = new double[at.h.length];
    double ofIdle = Double.NaN;
    for (int j : at.rows) {
      boolean known = isIdle(j) && !Double.isNaN(ofIdle);
      room[j] = known ? ofIdle : kappa * at.sdBelowLargest(j, 0);
      ofIdle = isIdle(j) ? room[j] : ofIdle;
    }
  }

  /** Rows too slack for any draw to lift all give the same numbers. */
  private boolean isIdle(int row) {
    return !at.everPositive.get(row) && at.h[row] + kappa * at.spread[row] <= 0;
  }

  /**
   * Returns by how much a row is too low to count as perhaps the largest; at most 0 if it counts.
   */
  double shortfall(int row) {
    return at.misfit - room[row] - at.h[row];
  }

  /** Returns, for each draw, the least over the rows that may be the largest. */
  double[] values() {
    int draws = at.largest.length;
    double[] first = Vectors.of(draws, b -> Double.NEGATIVE_INFINITY);
    double[] second = first.clone();
    record Candidate(double[] chi, double offset) {}
    List<Candidate> candidates = new ArrayList<>();
    int idle = 0;
    for (int j : at.rows) {
      if (isIdle(j) && ++idle > 2) {
        continue;
      }
      double[] chi = new double[draws];
      double positive = Math.max(0, at.h[j]);
      double offset = positive - least - room[j];
      for (int b = 0; b < draws; b++) {
        chi[b] = chi(j, b);
        second[b] = Math.max(second[b], Math.min(first[b], chi[b] + offset));
        first[b] = Math.max(first[b], chi[b] + offset);
      }
      if (positive >= at.misfit - room[j] && offset <= 0) {
        candidates.add(new Candidate(chi, offset));
      }
    }
    double[] out = new double[draws];
    Arrays.fill(out, at.rows.length == 0 ? 0 : Double.POSITIVE_INFINITY);
    for (Candidate row : candidates) {
      for (int b = 0; b < draws; b++) {
        double others = row.chi()[b] + row.offset() == first[b] ? second[b] : first[b];
        out[b] = Math.min(out[b], Math.max(row.chi()[b], others));
      }
    }
    return out;
  }

  /** Returns ν, a draw's error in a row. */
  double error(int row, int draw) {
    return at.statistics[row][draw] - at.h[row];
  }

  /** Returns the least change in a row's positive part that a draw's error could bring. */
  double chi(int row, int draw) {
    double error = error(row, draw);
    double doubt = kappa * at.spread[row];
    double w = error > 0 ? at.h[row] - doubt : at.h[row] + doubt;
    return Math.max(0, w + error) - Math.max(0, w);
  }
}
