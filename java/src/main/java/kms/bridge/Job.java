package kms.bridge;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import kms.inference.UndefinedTarget;
import kms.inference.Unsuitable;
import kms.run.StatedSpace;
import kms.search.Workers;

/** One computation for R. Only R's thread calls these methods, and none of them blocks for long. */
public final class Job {
  private static final double WAITING = 0;
  private static final double FINISHED = -1;
  private static final int HEADER = 3;

  private final Mailbox mailbox = new Mailbox();
  private Inputs inputs = new Inputs();
  private Outputs outputs = new Outputs();
  private Workers workers = new Workers(1);
  private Thread thread;
  private final List<Mailbox.Request> unanswered = new ArrayList<>();

  /** Used again when it fits, since rJava pins each array that it is given until R collects. */
  private double[] request = new double[0];

  private double[] window = new double[0];

  /** Creates an empty job. */
  public Job() {}

  /** Returns the most memory that Java may use, in bytes. */
  public static double heapLimit() {
    return (double) Runtime.getRuntime().maxMemory();
  }

  /** Appends rows of a given width to a named matrix. */
  public void addRows(String name, double[] values, int width) {
    inputs.addRows(name, values, width);
  }

  /** Appends resamples of a given size, as observation numbers from 1. */
  public void addResamples(int[] numbers, int size) {
    inputs.addResamples(numbers, size);
  }

  /** Says how many R processes will answer the requests. */
  public void setProcesses(int count) {
    mailbox.setProcesses(count);
  }

  /** Starts the computation that the JSON of a {@link Spec} describes, on a thread of its own. */
  public void start(String text) {
    Spec spec = Spec.read(text);
    workers = new Workers(spec.threads());
    thread = new Thread(() -> run(spec), "kms-job");
    thread.setDaemon(true);
    thread.start();
  }

  private void run(Spec spec) {
    try {
      new Commands(spec, inputs, new Closures(mailbox, workers), outputs).run();
    } catch (OutOfMemoryError e) {
      inputs = new Inputs();
      fail("memory");
    } catch (StatedSpace.Empty e) {
      fail("empty");
    } catch (UndefinedTarget e) {
      fail("target");
      outputs.fact("index", e.target());
      outputs.vector("theta", e.theta());
    } catch (Unsuitable e) {
      // Not a failure of the job: R words it from what it knows of the method.
      outputs = new Outputs();
      outputs.fact("refusal", e.code());
    } catch (Workers.OutOfTime e) {
      fail("time");
    } catch (RuntimeException | Error e) {
      fail("internal");
      StringWriter trace = new StringWriter();
      e.printStackTrace(new PrintWriter(trace));
      outputs.fact("trace", trace.toString());
    } finally {
      mailbox.close();
    }
  }

  private void fail(String kind) {
    outputs = new Outputs();
    outputs.fact("failure", kind);
  }

  /** Names an array to which {@link #exchange} copies as much of each request as fits. */
  public void setWindow(double[] window) {
    this.window = window;
  }

  /** Answers the last request, if there was one, takes the next, and returns its length. */
  public int exchange(double[] answer) {
    if (!unanswered.isEmpty()) {
      answer(0, answer);
    }
    double[] next = take();
    System.arraycopy(next, 0, window, 0, Math.min(next.length, window.length));
    return next.length;
  }

  /** Returns the whole of the last request for a closure. */
  public double[] request() {
    return request;
  }

  /** Answers the request at a place, from 0, among those that were taken and are still open. */
  public void answer(int place, double[] values) {
    unanswered.remove(place).answer(values);
  }

  /**
   * Returns the next request: the closure's number, the number of points, the share of the work
   * done, and the points. The closure's number is 0 when there is nothing to do yet, and −1 when
   * the job has finished. It waits less while others are open. The next call may overwrite the
   * array.
   */
  public double[] take() {
    Mailbox.Request pending = mailbox.next(unanswered.isEmpty());
    if (pending == null) {
      return new double[] {mailbox.isClosed() ? FINISHED : WAITING, 0, workers.progress()};
    }
    unanswered.add(pending);
    int width = pending.points[0].length;
    int length = HEADER + pending.points.length * width;
    request = request.length == length ? request : new double[length];
    request[0] = pending.closure;
    request[1] = pending.points.length;
    request[2] = workers.progress();
    for (int i = 0; i < pending.points.length; i++) {
      System.arraycopy(pending.points[i], 0, request, HEADER + i * width, width);
    }
    return request;
  }

  /** Returns the best value so far of the objective of each end that is being searched for. */
  public double[] bestSoFar() {
    return workers.bestSoFar();
  }

  /** Ends the job as if its time had run out, and waits for what it has to report. */
  public void expire() throws InterruptedException {
    workers.expire();
    if (thread != null) {
      thread.join();
    }
  }

  /** Returns a finished job's facts, and the shapes of its arrays, as JSON. */
  public String contents() {
    return outputs.contents();
  }

  /** Returns one of a finished job's arrays, by row. */
  public double[] array(String name) {
    return outputs.array(name);
  }

  /** Stops the job's threads, and frees its memory without waiting for R to collect this object. */
  public void close() throws InterruptedException {
    workers.cancel();
    expire();
    workers.watch(List.of());
    inputs = new Inputs();
    outputs = new Outputs();
    unanswered.clear();
    request = new double[0];
    mailbox.clear();
  }
}
