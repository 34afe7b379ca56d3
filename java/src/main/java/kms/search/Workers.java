package kms.search;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;
import kms.tasks.Tasks;

/**
 * The threads and the time that one computation may use. Work is split by task and never by thread,
 * so results do not depend on the number of threads, and no thread outlives {@link #map}.
 */
public final class Workers implements Tasks {
  /** Thrown by {@link #check} when the time limit has passed. */
  public static final class OutOfTime extends RuntimeException {
    private static final long serialVersionUID = 1;

    OutOfTime() {
      super("the time limit has passed", null, false, false);
    }
  }

  /** Thrown by {@link #check} once the computation has been cancelled. */
  public static final class Cancelled extends RuntimeException {
    private static final long serialVersionUID = 1;

    Cancelled() {
      super("cancelled", null, false, false);
    }
  }

  private final int threads;
  private final AtomicInteger spare;
  private volatile long startedAt = System.nanoTime();
  private volatile double nanosAllowed = Double.POSITIVE_INFINITY;
  private volatile boolean cancelled;
  private volatile boolean expired;
  private volatile boolean watching = true;
  private volatile double progress;
  private volatile List<EvaluationLog> watched = List.of();

  /** Allows this many threads, the caller's among them, and unlimited time. */
  public Workers(int threads) {
    this.threads = threads;
    spare = new AtomicInteger(threads - 1);
  }

  /** Returns the random stream of one task, the same for the same seed and path. */
  public static SplittableRandom stream(long seed, long... path) {
    long state = seed;
    for (long step : path) {
      state = new SplittableRandom(state).nextLong() + step;
    }
    return new SplittableRandom(new SplittableRandom(state).nextLong());
  }

  /** Starts the clock: {@link #check} fails this many seconds from now, which may be infinite. */
  public void allow(double seconds) {
    startedAt = System.nanoTime();
    nanosAllowed = seconds * 1e9;
  }

  /** Makes the time run out now and for good, so that searches return what they have. */
  public void expire() {
    expired = true;
  }

  /** Makes every later {@link #check} fail. */
  public void cancel() {
    cancelled = true;
  }

  @Override
  public void check() {
    if (cancelled) {
      throw new Cancelled();
    }
    if (expired || (double) (System.nanoTime() - startedAt) > nanosAllowed) {
      throw new OutOfTime();
    }
  }

  /** Records that at least this share of the work is done, for whoever is watching. */
  public void report(double share) {
    progress = Math.max(progress, share);
  }

  /** Names the searches whose results will be reported, for whoever is watching. */
  public void watch(List<EvaluationLog> logs) {
    watched = watching ? logs : List.of();
  }

  /** Says that later searches are only steps towards what will be reported. */
  public void stopWatching() {
    watching = false;
  }

  /** Returns the best value so far of each watched search. */
  public double[] bestSoFar() {
    return watched.stream().mapToDouble(EvaluationLog::bestValue).toArray();
  }

  /** Returns the last share reported. */
  public double progress() {
    return progress;
  }

  /** Returns the number of threads allowed. */
  public int threads() {
    return threads;
  }

  /**
   * Runs tasks 0 to count − 1 and returns their results in order. A call from inside a task uses
   * whichever threads are idle. The first failure is rethrown once the running tasks have ended.
   */
  public <T> List<T> map(int count, IntFunction<T> task) {
    // Each task sets a place of its own, which joining its thread makes visible.
    List<T> results = new ArrayList<>(Collections.nCopies(count, null));
    AtomicInteger next = new AtomicInteger();
    AtomicReference<Throwable> failure = new AtomicReference<>();
    Runnable drain =
        () -> {
          try {
            for (int i = next.getAndIncrement(); i < count; i = next.getAndIncrement()) {
              check();
              results.set(i, task.apply(i));
            }
          } catch (RuntimeException | Error e) {
            next.set(count);
            // This must allocate nothing, since the failure may be a lack of memory.
            synchronized (failure) {
              if (failure.get() == null || isStop(failure.get())) {
                failure.set(e);
              }
            }
          }
        };
    List<Thread> helpers = new ArrayList<>();
    while (helpers.size() < count - 1 && spare.getAndUpdate(n -> Math.max(0, n - 1)) > 0) {
      Thread helper =
          new Thread(
              () -> {
                drain.run();
                spare.incrementAndGet();
              },
              "kms-worker");
      helper.setDaemon(true);
      helper.start();
      helpers.add(helper);
    }
    drain.run();
    join(helpers);
    if (failure.get() instanceof RuntimeException e) {
      throw e;
    }
    if (failure.get() instanceof Error e) {
      throw e;
    }
    return Collections.unmodifiableList(results);
  }

  @Override
  public void forEach(int count, IntConsumer task) {
    map(
        count,
        i -> {
          task.accept(i);
          return i;
        });
  }

  private static boolean isStop(Throwable failure) {
    return failure instanceof OutOfTime || failure instanceof Cancelled;
  }

  private void join(List<Thread> helpers) {
    boolean interrupted = false;
    for (int i = 0; i < helpers.size(); i++) {
      while (helpers.get(i).isAlive()) {
        try {
          helpers.get(i).join();
        } catch (InterruptedException e) {
          interrupted = true;
          cancel();
        }
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
      check();
    }
  }
}
