package kms.search.steps;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.hipparchus.util.MathArrays;

/** The points, feasible or not, from which one end may yet be moved out. */
final class Population {
  /** Thinning keeps this many of the best points at each of these spacings, in units. */
  private static final int KEPT = 50;

  private static final double[] SPACINGS = {0.02, 0.15, 0.6, 2.5};

  /** Slack is worth this share of a violation, since only some of it can be turned into reach. */
  private static final double SLACK_WORTH = 0.5;

  private final List<Candidate> members = new ArrayList<>();
  private Metric metric;
  private double goal;
  private double price = Double.POSITIVE_INFINITY;

  void add(Candidate candidate) {
    candidate.place = metric == null ? null : metric.place(candidate.theta());
    members.add(candidate);
    // A settled end ranks nothing, and still hears of every other end's points.
    if (metric != null && members.size() > 10 * KEPT * SPACINGS.length) {
      rank(goal, price);
    }
  }

  void measureBy(Metric other) {
    if (!other.equals(metric)) {
      metric = other;
      members.forEach(member -> member.place = other.place(member.theta()));
    }
  }

  /**
   * Ranks the points by how far each is from being feasible at a goal.
   *
   * @param price the gain in the objective that a unit of the rows is worth
   */
  void rank(double goal, double price) {
    this.goal = goal;
    this.price = price;
    for (Candidate member : members) {
      double violation = member.violation();
      member.score =
          Math.max(violation, SLACK_WORTH * violation)
              + Math.max(0, goal - member.objective) / price;
    }
    members.sort(Comparator.comparingDouble(member -> member.score));
    if (members.size() > 2 * KEPT * SPACINGS.length) {
      Set<Candidate> kept = new LinkedHashSet<>();
      for (double spacing : SPACINGS) {
        kept.addAll(best(KEPT, spacing));
      }
      members.retainAll(kept);
    }
  }

  /** Returns the best points by the latest ranking, no two of them closer than a spacing. */
  List<Candidate> best(int count, double spacing) {
    List<Candidate> chosen = new ArrayList<>();
    for (int i = 0; i < members.size() && chosen.size() < count; i++) {
      Candidate member = members.get(i);
      if (chosen.stream().allMatch(c -> MathArrays.distance(c.place, member.place) > spacing)) {
        chosen.add(member);
      }
    }
    return chosen;
  }
}
