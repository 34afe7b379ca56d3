package kms.search.global;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import kms.lp.Vectors;
import kms.search.BoundShape;
import kms.search.Bracket;
import kms.search.Evaluation;
import kms.search.EvaluationLog;
import kms.search.Heuristic;
import kms.search.Problem;
import kms.search.SearchSettings;
import kms.search.Workers;
import kms.search.local.Effort;
import kms.search.local.LocalAscent;
import kms.search.local.LocalOptimum;
import kms.search.local.StartPoint;
import kms.search.moves.KnownPoints;
import kms.search.moves.Moves;
import kms.search.moves.Proposal;
import kms.search.moves.Proposal.Screen;
import kms.search.moves.SelectionSearch;
import kms.space.Chord;
import kms.space.Polytope;
import kms.space.Sampler;

/**
 * The search for one end: local ascents from what others have found, and then from its own {@link
 * Moves}, until a run of them brings nothing.
 */
final class EndSearch {
  /** An ascent from a nearby proposal regains about this share of what the proposal gave up. */
  private static final double REGAINED = 0.3;

  /** Of other searches' points that lie beyond this end, the farthest few start ascents. */
  private static final int ASCENTS_FROM_NEWS = 3;

  /** An end under fewer draws misses by at most so many standard errors of the bound under more. */
  private static final double EARLIER_NOISE = 15;

  /** Beyond this violation, all ends look for the same thing, which is any point that passes. */
  private static final double FAR_OUTSIDE = 3;

  private final EvaluationLog log;
  private final Problem problem;
  private final SearchSettings settings;
  private final SplittableRandom random;
  private final boolean scouts;
  private final Moves moves;
  private final LocalOptima optima = new LocalOptima();
  private final KnownPoints known;
  private final List<StartPoint> discoveries = new ArrayList<>();
  private final Set<BitSet> selectionsTried = new HashSet<>();

  /** The end's value at its last gain, and when it was last searched beyond and refined. */
  private double atGain = Double.NEGATIVE_INFINITY;

  private double atSearchBeyond = Double.NEGATIVE_INFINITY;
  private double refined = Double.NaN;
  private boolean gainedThisRound;
  private boolean hasOtherPeak;
  private boolean following;
  private int fruitlessMoves;
  private int fruitfulMoves;

  /**
   * Prepares a search.
   *
   * @param scouts whether to look for a first feasible point even from far outside the set
   */
  EndSearch(
      EvaluationLog log,
      SearchSettings settings,
      Sampler sampler,
      SplittableRandom random,
      boolean scouts) {
    this.scouts = scouts;
    this.log = log;
    problem = log.problem();
    this.settings = settings;
    this.random = random;
    known = new KnownPoints(problem);
    moves = new Moves(problem, known, sampler, random);
  }

  /** Returns, once, the points found here that other searches should hear of. */
  List<StartPoint> takeDiscoveries() {
    List<StartPoint> out = List.copyOf(discoveries);
    discoveries.clear();
    return out;
  }

  /** Takes note of any gain, as the search starts to wait for the others. */
  void pause() {
    noteProgress();
    moves.forgetSlopes();
  }

  /**
   * Returns whether to stop until another search finds something, after so many fruitless moves.
   */
  boolean isSettled(int patience) {
    return log.isAtEdge() || optima.isEmpty() || (fruitlessMoves >= patience && !gainedThisRound);
  }

  /**
   * Counts the signs that moves pay: those that did, and a worse local end, as no convex set has.
   */
  int evidence() {
    return fruitfulMoves + (hasOtherPeak ? 1 : 0);
  }

  /** Ascends from each minimum that could be feasible, and from the lowest in any case. */
  void ascendFrom(List<StartPoint> minima) {
    for (StartPoint minimum : minima) {
      if (log.isAtEdge() || known.knows(minimum)) {
        continue;
      }
      known.add(minimum);
      if (optima.isEmpty()
          ? !isLeftToScouts(minimum)
          : minimum.height() <= problem.shape().ceiling()) {
        Evaluation there = log.evaluate(minimum.theta());
        if (there.isDefined()) {
          moves
              .restart(minimum.theta(), Math.max(there.level().value(), minimum.height()))
              .ifPresent(this::ascend);
        }
        if (there.violation() > 0 || optima.isEmpty()) {
          ascend(Proposal.hopeful(minimum.theta()));
        }
      }
    }
  }

  private boolean isLeftToScouts(StartPoint point) {
    return !scouts
        && optima.isEmpty()
        && point.height() > problem.shape().ceiling()
        && log.evaluate(point.theta()).violation() > FAR_OUTSIDE;
  }

  /** Takes in an earlier search's ends. That search has tried whatever does not all but pass. */
  void follow(List<StartPoint> points) {
    following = true;
    consider(points);
  }

  private boolean isFairStart(Evaluation at) {
    return at.feasible() || (following && at.violation() < EARLIER_NOISE * at.level().noise());
  }

  /** Takes in other searches' points, and ascends from those that lie beyond this end. */
  void consider(List<StartPoint> points) {
    List<StartPoint> news = points.stream().filter(point -> !known.knows(point)).toList();
    double[] values = news.stream().mapToDouble(known::add).toArray();
    int ascents = 0;
    for (int i : Vectors.ranked(IntStream.range(0, values.length), j -> -values[j])) {
      double[] theta = news.get(i).theta();
      if (!log.isAtEdge()
          && values[i] > log.bestValue()
          && !isLeftToScouts(news.get(i))
          && ((ascents < ASCENTS_FROM_NEWS && !following) || isFairStart(log.evaluate(theta)))) {
        // From far outside the set, the way back is cheaper under a frozen bound.
        boolean outside =
            !optima.isEmpty()
                && news.get(i).height() > optima.best().level() + BoundShape.ROUGHNESS;
        Optional<Proposal> proposal =
            outside
                ? moves.restart(theta, optima.best().level())
                : Optional.of(Proposal.hopeful(theta));
        ascents += proposal.map(this::ascend).orElse(false) || outside ? 1 : 0;
      }
    }
  }

  /**
   * Bisects from the lowest minimum towards each extreme that lies beyond this end. A curved
   * objective may have a pole on the way, which no ascent crosses.
   */
  void approach(List<StartPoint> minima, List<StartPoint> extremes) {
    for (int i = 0; i < extremes.size() && problem.objective().direction().isEmpty(); i++) {
      Chord way = new Chord(minima.get(0).theta(), extremes.get(i).theta());
      if (isBeyond(way.to())) {
        new Bracket(0, 1)
            .narrowed(
                settings.tolerance(),
                share -> !isBeyond(way.at(share)) || log.evaluate(way.at(share)).feasible());
      }
    }
  }

  private boolean isBeyond(double[] theta) {
    return problem.objective().value(theta) > log.bestValue();
  }

  /** Tries the bound's jumps, and makes at most half of the moves that would settle the end. */
  void playRound(int patience) {
    gainedThisRound = false;
    tryJumps();
    noteProgress();
    for (int i = 0; 2 * i < patience && fruitlessMoves < patience && !isSettled(patience); i++) {
      fruitlessMoves++;
      if (!optima.best().at().feasible() && log.best().isPresent()) {
        // A feasible point was seen in passing, and no ascent has ended at one yet.
        refine();
      }
      moves.next(optima.pick(random), optima.best(), log.bestValue()).ifPresent(this::ascend);
      tryJumps();
      fruitfulMoves += noteProgress() ? 1 : 0;
    }
  }

  /** Restarts from so many of the known points, those farthest apart first. */
  void restart(int count) {
    for (int i = 0; i < count && !log.isAtEdge() && !optima.isEmpty(); i++) {
      moves.restart(optima.best()).ifPresent(this::ascend);
    }
  }

  /** Tries other rows to hold, once for each pattern of rows that a best optimum has had. */
  void tryJumps() {
    if (!Heuristic.SELECTIONS.isUsed()
        || log.end().map(end -> end.level().switching().isEmpty()).orElse(true)) {
      return;
    }
    if (optima.isEmpty()) {
      log.best().ifPresent(best -> ascend(Proposal.hopeful(best.theta())));
    }
    while (!log.isAtEdge()
        && !optima.isEmpty()
        && optima.best().perUnit() > 0
        && selectionsTried.add(optima.best().at().reached())) {
      LocalOptimum from = optima.best();
      for (SelectionSearch.Choice choice :
          new SelectionSearch(log, from).promising(settings.effort())) {
        double least = log.bestValue() - SelectionSearch.DOUBT * from.price();
        moves
            .hold(from, choice.held(), choice.level())
            .filter(near -> problem.objective().value(near.theta()) > least)
            .ifPresent(this::ascend);
      }
    }
  }

  /** Runs a local ascent from a proposal that passes its screen, and returns whether it did. */
  private boolean ascend(Proposal proposal) {
    if (proposal.screen() == Screen.NEW && optima.hasNear(proposal.theta())) {
      return false;
    }
    LocalAscent ascent = new LocalAscent(log, proposal.theta(), proposal.held());
    Evaluation start = ascent.start();
    boolean worthwhile =
        start.isDefined() && (optima.isEmpty() || passes(start, proposal.screen()));
    hasOtherPeak |=
        !worthwhile && proposal.screen() == Screen.NEW && start.violation() < BoundShape.ROUGHNESS;
    if (worthwhile) {
      ascent
          .run(Effort.ROUGH)
          .filter(optima::offer)
          .map(LocalOptimum::at)
          .ifPresent(this::announce);
    }
    return worthwhile;
  }

  /** Judges a start by its violation and by how far it is behind, both in the bound's units. */
  private boolean passes(Evaluation start, Screen screen) {
    LocalOptimum best = optima.best();
    double violation = start.violation();
    if (!best.at().feasible()) {
      return violation < best.at().violation() + BoundShape.ROUGHNESS;
    }
    double behind =
        (log.bestValue() - start.objective()) / Math.max(best.price(), Double.MIN_NORMAL);
    return screen == Screen.HIGHER
        ? -violation > (1 - REGAINED) * behind
        : behind < BoundShape.ROUGHNESS - (violation > 0 ? violation / 2 : violation);
  }

  private void announce(Evaluation found) {
    StartPoint point = new StartPoint(found.theta(), found.height());
    discoveries.add(point);
    known.add(point);
  }

  /** Returns the least gain that counts. */
  private double tolerance() {
    return optima.isEmpty() ? 0 : settings.tolerance() * known.range(optima.best());
  }

  private boolean noteProgress() {
    boolean gained = log.bestValue() > atGain + tolerance();
    if (gained) {
      atGain = log.bestValue();
      gainedThisRound = true;
      fruitlessMoves = 0;
    }
    return gained;
  }

  /** Where the rows had more minima than one search could find, looks for more beyond this end. */
  void searchBeyond(Workers workers) {
    if (optima.isEmpty()
        || !(log.bestValue() > atSearchBeyond + tolerance())
        || !Heuristic.SEARCH_BEYOND.isUsed()) {
      return;
    }
    atSearchBeyond = log.bestValue();
    Optional<Polytope> beyond =
        problem
            .objective()
            .direction()
            .flatMap(
                q ->
                    problem
                        .space()
                        .slab(q, atSearchBeyond + tolerance(), Double.POSITIVE_INFINITY));
    if (beyond.isPresent()) {
      Problem part =
          Problem.ofRows(beyond.get().tightened(), problem.constraints(), problem.shape());
      MinimaSearch search = new MinimaSearch(part, settings.effort() / 2, random, workers);
      search.explore();
      consider(
          search.points().filter(point -> point.height() <= problem.shape().ceiling()).toList());
    }
  }

  /** Finds the best point to full precision; if that gains much, it will be done again. */
  void refine() {
    double before = log.bestValue();
    if (!log.isAtEdge()
        && before != refined
        && (scouts || !optima.isEmpty() || log.best().isPresent())) {
      new Refinement(log, optima, known).run(theta -> ascend(Proposal.hopeful(theta)));
      log.best().ifPresent(this::announce);
      refined =
          log.best().isEmpty() || log.bestValue() > before + tolerance()
              ? Double.NaN
              : log.bestValue();
    }
  }
}
