package dev.belfry.engine.partition;

import dev.belfry.engine.clock.ClockMonitor;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import java.util.List;

/** Forgets finished timers once they are too old or too many, oldest first and a few at a time. */
final class RetentionCleaner {
  private static final List<State> FINISHED = List.of(State.DELIVERED, State.CANCELLED, State.DEAD);
  private static final List<State> HISTORY = List.of(State.DELIVERED, State.CANCELLED);
  private static final long TRUSTED_AFTER_MILLIS = 3_600_000;
  private static final int STEP = 512;
  private static final int READ_BYTES = 256 << 10;

  /** Under load the count may run this far over, so that one scan serves many timers. */
  private static final int SLACK = 128;

  private final TimerStore store;
  private final HistorySettings settings;
  private final long share;
  private int steps;
  private long readUntil;
  private boolean keepsHistory = true;

  RetentionCleaner(TimerStore store, HistorySettings settings, int partitions) {
    this.store = store;
    this.settings = settings;
    this.share = (settings.count() + partitions - 1L) / partitions;
  }

  /** Says whether there is room for delivered and cancelled timers. Dead ones are always kept. */
  void keepHistory(boolean keep) {
    keepsHistory = keep;
  }

  /** Returns whether there is enough to forget that it should not wait for the next round. */
  boolean behind() {
    int slack = keepsHistory ? SLACK : 0;
    return steps >= STEP || excess(State.DELIVERED) > slack || excess(State.CANCELLED) > slack;
  }

  /** Adds removals to an open batch that has no other changes to timers. */
  void sweep(ClockMonitor clock) {
    long nowMillis = clock.earliestForRetentionMillis();
    // A machine may start with its clock far ahead, and a dead timer has not been delivered.
    boolean trusted =
        clock.watchedMillis() >= Math.min(settings.deadMillis(), TRUSTED_AFTER_MILLIS);
    steps = 0;
    readUntil = store.decodedBytes() + READ_BYTES;
    for (State state : trusted ? FINISHED : HISTORY) {
      long cutoff =
          nowMillis - (state == State.DEAD ? settings.deadMillis() : settings.keepMillis());
      long through = excess(state) > 0 ? Long.MAX_VALUE : cutoff;
      store.scan(
          state,
          "",
          IndexKey.START,
          through,
          (indexKey, value) -> forget(state, indexKey, value, cutoff));
    }
  }

  private boolean forget(State state, IndexKey indexKey, byte[] value, long cutoffMillis) {
    store.stats().of(state).head = indexKey;
    if (indexKey.timeMillis() > cutoffMillis && excess(state) <= 0) {
      return false;
    }
    if (steps >= STEP
        || store.decodedBytes() >= readUntil
        || store.changes().size() >= Partition.BATCH_BYTES / 2) {
      steps = STEP;
      return false;
    }
    steps++;
    store.forget(state, indexKey, value);
    return true;
  }

  private long excess(State state) {
    return state == State.DEAD ? 0 : store.stats().of(state).count - (keepsHistory ? share : 0);
  }
}
