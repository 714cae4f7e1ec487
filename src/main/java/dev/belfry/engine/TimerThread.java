package dev.belfry.engine;

import io.vertx.core.Context;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs tasks from any thread on one Vert.x context, in rounds: all that have gathered, and then one
 * pump. One Vert.x timer stands armed for when the pump asked to be called again.
 */
final class TimerThread implements Executor {
  private static final Logger LOG = LoggerFactory.getLogger(TimerThread.class);

  /** A flood of tasks must not keep the pump from firing what is due. */
  private static final int ROUND_TASKS = 4_096;

  private static final long AFTER_FAILURE_MILLIS = 1_000;

  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean scheduled = new AtomicBoolean(true);
  private volatile @Nullable Context context;
  private LongSupplier pump = () -> AFTER_FAILURE_MILLIS;
  private long timerId = -1;
  private long timerNanos;
  private volatile boolean closed;

  /** Starts on the calling context. Tasks given before this have waited. */
  void start(Context own, LongSupplier pump) {
    this.context = own;
    this.pump = pump;
    own.runOnContext(v -> round());
  }

  @Override
  public void execute(Runnable task) {
    if (!closed) {
      tasks.add(task);
      wake();
    }
  }

  boolean closed() {
    return closed;
  }

  /** Runs what is left, and takes no more. */
  void close() {
    closed = true;
    Context own = context;
    if (own != null && timerId >= 0) {
      own.owner().cancelTimer(timerId);
    }
    runTasks(Integer.MAX_VALUE);
  }

  private void wake() {
    Context own = context;
    if (own != null && !scheduled.get() && !scheduled.getAndSet(true)) {
      own.runOnContext(v -> round());
    }
  }

  private void round() {
    Context own = context;
    if (closed || own == null) {
      return;
    }
    runTasks(ROUND_TASKS);
    long waitMillis = AFTER_FAILURE_MILLIS;
    try {
      waitMillis = pump.getAsLong();
    } catch (RuntimeException e) {
      LOG.error("The timer thread failed, and goes on", e);
    }
    scheduled.set(false);
    if (waitMillis <= 0 || !tasks.isEmpty()) {
      wake();
    } else {
      arm(own, waitMillis);
    }
  }

  private void runTasks(int most) {
    for (int i = 0; i < most; i++) {
      Runnable task = tasks.poll();
      if (task == null) {
        return;
      }
      try {
        task.run();
      } catch (RuntimeException e) {
        LOG.error("A task on the timer thread failed", e);
      }
    }
  }

  /** A timer that goes off early costs one idle pump, which is less than moving it every round. */
  private void arm(Context own, long waitMillis) {
    long whenNanos = System.nanoTime() + waitMillis * 1_000_000;
    if (timerId >= 0 && timerNanos - whenNanos <= 0) {
      return;
    }
    if (timerId >= 0) {
      own.owner().cancelTimer(timerId);
    }
    timerNanos = whenNanos;
    timerId =
        own.owner()
            .setTimer(
                waitMillis,
                id -> {
                  timerId = id == timerId ? -1 : timerId;
                  if (!scheduled.getAndSet(true)) {
                    round();
                  }
                });
  }
}
