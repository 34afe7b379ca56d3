package kms.bridge;

import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import kms.search.Workers;

/** Carries calls of R closures from the engine's threads to R's thread, and the answers back. */
final class Mailbox {
  /** Most answers come within this time, and waking a parked thread would double it. */
  private static final long SPIN_NANOS = 200_000;

  private static final long PARK_NANOS = 20_000_000;

  /** Threads that were answered together ask again within about this time of each other. */
  private static final long COMPANY_NANOS = 1_000_000;

  /** A call of one closure at some points. */
  static final class Request {
    final int closure;
    final double[][] points;
    private final Thread caller = Thread.currentThread();
    private volatile double[] answer;

    private Request(int closure, double[][] points) {
      this.closure = closure;
      this.points = points;
    }

    void answer(double[] values) {
      answer = values;
      LockSupport.unpark(caller);
    }
  }

  private final Queue<Request> requests = new LinkedBlockingQueue<>();
  private final AtomicInteger openPoints = new AtomicInteger();
  private volatile int processes = 1;
  private volatile Thread server;
  private volatile boolean closed;

  void setProcesses(int count) {
    processes = count;
  }

  /** Returns how many R processes have no point to work on. */
  int idle() {
    return processes - openPoints.get();
  }

  /**
   * Waits for R to call a closure at each point of each batch, and returns each batch's values end
   * to end. Several R processes can share the batches.
   */
  List<double[]> call(int closure, List<double[][]> batches, Workers workers) {
    List<Request> posted = new ArrayList<>();
    int count = batches.stream().mapToInt(points -> points.length).sum();
    openPoints.addAndGet(count);
    batches.forEach(points -> posted.add(post(closure, points)));
    List<double[]> answers = new ArrayList<>();
    try {
      posted.forEach(request -> answers.add(answerTo(request, workers)));
    } catch (Workers.OutOfTime e) {
      // The time that is left is for checking the result.
      requests.removeAll(posted);
      throw e;
    } finally {
      openPoints.addAndGet(-count);
    }
    return answers;
  }

  private Request post(int closure, double[][] points) {
    Request request = new Request(closure, points);
    requests.add(request);
    LockSupport.unpark(server);
    return request;
  }

  private double[] answerTo(Request request, Workers workers) {
    workers.check();
    // Worker processes answer too slowly for a spin to catch them, and need the core.
    for (boolean spin = processes == 1;
        !await(() -> request.answer != null, spin, PARK_NANOS);
        spin = false) {
      workers.check();
    }
    return request.answer;
  }

  /** Returns the next request, or null if none comes in time or the mailbox is closed. */
  Request next(boolean patiently) {
    server = Thread.currentThread();
    await(
        () -> closed || !requests.isEmpty(),
        patiently && processes == 1,
        patiently ? PARK_NANOS : COMPANY_NANOS);
    return closed ? null : requests.poll();
  }

  /** Tells R's thread that no more requests will come. */
  void close() {
    closed = true;
    LockSupport.unpark(server);
  }

  void clear() {
    requests.clear();
  }

  boolean isClosed() {
    return closed;
  }

  @SuppressWarnings(
      "ThreadPriorityCheck") // Yielding lets R's thread have this core if it needs it.
  private static boolean await(BooleanSupplier ready, boolean spin, long nanos) {
    long start = System.nanoTime();
    while (!ready.getAsBoolean()) {
      long waited = System.nanoTime() - start;
      if (waited >= nanos) {
        return false;
      }
      if (spin && waited < SPIN_NANOS) {
        Thread.yield();
      } else {
        LockSupport.parkNanos(nanos - waited);
      }
    }
    return true;
  }
}
