package dev.belfry.engine.partition;

import dev.belfry.spi.Outcome;
import dev.belfry.timer.FailureNotice;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerTransitions;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Ends attempts and firings in the open batch. Whenever a firing fails for good, the call to its
 * {@code onFailure} is stored in that same batch.
 */
final class FiringFinisher {
  private static final int SWEEP_STEP = 256;
  private static final Outcome EXPIRED = Outcome.giveUp(Timer.EXPIRED);

  private final TimerStore store;
  private final PartitionContext context;
  private final Consumer<Runnable> onCommit;
  private final BooleanSupplier nearlyFull;
  private boolean behind;

  /** Takes, last, whether the log is so short of room that timers must not grow. */
  FiringFinisher(
      TimerStore store,
      PartitionContext context,
      Consumer<Runnable> onCommit,
      BooleanSupplier nearlyFull) {
    this.nearlyFull = nearlyFull;
    this.store = store;
    this.context = context;
    this.onCommit = onCommit;
  }

  /** Records how the attempt of a firing timer ended. */
  void finish(Timer firing, Outcome outcome, long durationMillis, long nowMillis) {
    end(
        firing,
        () -> TimerTransitions.finish(firing, outcome, durationMillis, nowMillis, context.random()),
        outcome,
        nowMillis);
  }

  /** Ends the firing of a pending timer whose expiry has passed. */
  void expire(Timer pending, long nowMillis) {
    end(
        pending,
        () -> TimerTransitions.expire(pending, nowMillis, context.random()),
        EXPIRED,
        nowMillis);
  }

  /** Returns whether the last sweep left expired timers, so that the next should not wait. */
  boolean behind() {
    return behind;
  }

  /**
   * Expires the timers that wait in a queue too long. The open batch must have no pending timer.
   */
  void sweep(long nowMillis) {
    long earliestDue = store.stats().of(State.PENDING).head.timeMillis();
    List<IndexKey> passed =
        store
            .expiries()
            .poll(earliestDue, context.clockMonitor().probablyPassed(nowMillis), SWEEP_STEP);
    behind = passed.size() == SWEEP_STEP;
    for (IndexKey entry : passed) {
      if (store.changes().size() >= Partition.BATCH_BYTES / 2) {
        store.expiries().rewind(entry);
        behind = true;
        return;
      }
      Timer timer = store.get(entry.id());
      if (timer != null && timer.state() == State.PENDING) {
        expire(timer, nowMillis);
      }
    }
  }

  private void end(Timer old, Supplier<Timer> transition, Outcome outcome, long nowMillis) {
    Timer timer;
    try {
      Timer ended = transition.get();
      timer = nearlyFull.getAsBoolean() ? TimerTransitions.withLeastHistory(ended) : ended;
    } catch (RuntimeException e) {
      // Such as a series whose time zone this Java does not know.
      store.unreadable().add(old.id(), e);
      return;
    }
    store.put(old, timer);
    onCommit.accept(() -> context.listener().finished(timer, outcome));
    String error = timer.lastError();
    boolean over =
        !timer.state().live() || !timer.firing().deliveryId().equals(old.firing().deliveryId());
    Timer notice =
        over && error != null
            ? FailureNotice.of(
                old,
                error,
                nowMillis,
                context.clockMonitor().surelyPassed(nowMillis),
                context.partitions(),
                context.random())
            : null;
    if (notice != null) {
      store.put(null, notice);
      onCommit.accept(() -> context.listener().created(notice));
    }
  }
}
