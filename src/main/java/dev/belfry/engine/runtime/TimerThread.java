package dev.belfry.engine.runtime;

import dev.belfry.logging.Loggers;
import io.vertx.core.Context;
import io.vertx.core.internal.ContextInternal;
import java.time.Instant;
import java.time.temporal.ChronoField;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Runs tasks from any thread on one Vert.x context, in rounds: all that have gathered, and then one
 * pump. One timer stands armed for the very start of the millisecond in which the pump asked to be
 * called again.
 */
final class TimerThread implements Executor {
  private static final Logger LOG = Loggers.of(TimerThread.class);

  /** A flood of tasks must not keep the pump from firing what is due. */
  private static final int ROUND_TASKS = 4_096;

  private static final long AFTER_FAILURE_MILLIS = 1_000;
  private static final long NANOS_IN_MILLI = 1_000_000;

  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean scheduled = new AtomicBoolean(true);
  private volatile @Nullable Context context;
  private LongSupplier pump = () -> AFTER_FAILURE_MILLIS;
  private @Nullable ScheduledFuture<?> timer;
  private long timerNanos;
  private volatile boolean closed;
  private final AtomicLong rounds = new AtomicLong();
  private Consumer<Throwable> onDeath = error -> {};

  /** Returns how many rounds have been completed. Any thread. */
  long rounds() {
    return rounds.get();
  }

  /**
   * Starts on the calling context. Tasks given before this have waited.
   *
   * @param onDeath hears of an {@link Error}, which may have struck between any two changes to the
   *     engine's state, so that no round follows it
   */
  void start(Context own, LongSupplier pump, Consumer<Throwable> onDeath) {
    this.onDeath = onDeath;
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
    disarm();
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
    long waitMillis = AFTER_FAILURE_MILLIS;
    long fromNanos = startOfMillisecond();
    try {
      runTasks(ROUND_TASKS);
      waitMillis = pump.getAsLong();
      rounds.lazySet(rounds.getPlain() + 1);
    } catch (RuntimeException e) {
      LOG.error("The timer thread failed, and goes on", e);
    } catch (Error e) {
      tasks.clear();
      onDeath.accept(e);
      return;
    }
    scheduled.set(false);
    if (waitMillis <= 0 || !tasks.isEmpty()) {
      wake();
    } else {
      arm(own, fromNanos + waitMillis * NANOS_IN_MILLI);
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
  private void arm(Context own, long whenNanos) {
    if (timer != null && timerNanos - whenNanos <= 0) {
      return;
    }
    disarm();
    timerNanos = whenNanos;
    Runnable expired = () -> timer = timerNanos == whenNanos ? null : timer;
    // Vert.x's own timers count whole milliseconds.
    timer =
        ((ContextInternal) own)
            .nettyEventLoop()
            .schedule(() -> execute(expired), whenNanos - System.nanoTime(), TimeUnit.NANOSECONDS);
  }

  private void disarm() {
    if (timer != null) {
      timer.cancel(false);
      timer = null;
    }
  }

  /** Returns when the wall clock's current millisecond began, by the monotonic clock. */
  private static long startOfMillisecond() {
    long elapsedNanos = Instant.now().get(ChronoField.NANO_OF_SECOND) % NANOS_IN_MILLI;
    return System.nanoTime() - elapsedNanos;
  }
}
