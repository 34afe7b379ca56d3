package kms.run;

import kms.search.Workers;

/** The time and the critical values that one run may spend, on its search and on any remedies. */
public final class Budget {
  /** Remedies stop once they have cost this many times what the first solution did. */
  private static final int REMEDIES = 20;

  /** A first solution counts as at least so many critical values, however easily it came. */
  private static final int LEAST = 1000;

  private final Workers workers;
  private final long started = System.nanoTime();
  private final double search;
  private final double all;
  private long allowed = -1;

  /** Starts the clock, with the seconds until searches must stop, and until everything must. */
  public Budget(Workers workers, double search, double all) {
    this.workers = workers;
    this.search = search;
    this.all = all;
    allowRest();
  }

  /** Lets the work go on until the search's deadline. */
  public void allowSearch() {
    workers.allow(search - elapsed());
  }

  /** Lets the work before and after a search go on until the last deadline. */
  public void allowRest() {
    workers.allow(all - elapsed());
  }

  /** Runs the checks of a result for as long as the time allows, and returns whether it did. */
  public boolean whileTimeLasts(Runnable checks) {
    allowRest();
    try {
      checks.run();
      return true;
    } catch (Workers.OutOfTime e) {
      return false;
    }
  }

  /** Charges a solution's critical values, and returns whether another may be tried. */
  boolean allowsMoreAfter(long evaluations) {
    long cost = Math.max(evaluations, LEAST);
    allowed = allowed < 0 ? REMEDIES * cost : Math.max(0, allowed - cost);
    return allowed > 0 && elapsed() < search;
  }

  private double elapsed() {
    return (System.nanoTime() - started) / 1e9;
  }
}
