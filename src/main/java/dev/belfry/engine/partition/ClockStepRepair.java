package dev.belfry.engine.partition;

import dev.belfry.codec.Clocks;
import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.engine.clock.ClockMonitor;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.DamagedStoreException;
import dev.belfry.storage.KeyPrefixView;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerTransitions;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Brings back the series and retries that were scheduled by a clock that has since gone back.
 *
 * <p>The partition stores the latest clock reading that any was scheduled from. When the clock is
 * behind that, whichever node owns the partition by then, the due index is walked in the
 * background, and then that of the paused timers.
 */
final class ClockStepRepair {
  private static final long UNREAD = Long.MIN_VALUE;
  private static final int STEP = 256;
  private static final long PAUSE_MILLIS = 10;

  /** The stored reading runs this far ahead, so that few batches have to write it. */
  private static final long LEAD_MILLIS = 2_000;

  /** After a large step, a series with gaps in its schedule may have been sent far ahead. */
  private static final long LARGE_STEP_MILLIS = 60_000;

  private static final long LONGEST_GAP_MILLIS = Duration.ofDays(7).toMillis();

  private long latestMillis;

  /** The reading that the open batch is built on. A store that is only filled never has one. */
  private long nowMillis = UNREAD;

  private @Nullable IndexKey cursor;
  private boolean inPaused;
  private long startedMillis;
  private long stepMillis;
  private long throughMillis;
  private long resumeMonotonic = Long.MIN_VALUE;

  ClockStepRepair(KeyPrefixView region) {
    try {
      byte[] stored = region.get(Keys.latestReading());
      latestMillis = stored == null ? 0 : new In(stored).number();
    } catch (FormatException | UncheckedIOException e) {
      // Without the reading an earlier step goes unnoticed, which is no reason to stop a partition.
      if (e instanceof UncheckedIOException && !(e.getCause() instanceof DamagedStoreException)) {
        throw e;
      }
    }
  }

  /** Takes the clock reading that the open batch is built on. */
  void begin(long now) {
    nowMillis = now;
    long behind = latestMillis - now;
    if (behind > ClockMonitor.STEP_MILLIS && (cursor == null || now < startedMillis)) {
      cursor = new IndexKey(now, "");
      inPaused = false;
      startedMillis = now;
      stepMillis = behind - LEAD_MILLIS;
      throughMillis =
          latestMillis
              + (behind > LARGE_STEP_MILLIS ? Math.max(behind, LONGEST_GAP_MILLIS) : behind);
    }
  }

  /**
   * Returns a timer as it should be stored, which may have come from a node or a call that was
   * ahead.
   */
  Timer beforeStoring(Timer timer, ChangeList changes) {
    if (nowMillis == UNREAD
        || timer.state() != State.PENDING
        || (timer.firing().attempts() == 0 && !timer.spec().isSeries())) {
      return timer;
    }
    if (nowMillis > latestMillis) {
      store(nowMillis + LEAD_MILLIS, changes);
    }
    return timer.timeMillis() > nowMillis + ClockMonitor.STEP_MILLIS
        ? TimerTransitions.afterClockStep(timer, nowMillis, Long.MAX_VALUE)
        : timer;
  }

  /** Looks at some more timers if it is time, and returns the delay until it next will. */
  long pump(TimerStore timers, long monotonicMillis) {
    IndexKey from = cursor;
    if (from == null || monotonicMillis < resumeMonotonic) {
      return from == null ? Clocks.NEVER : resumeMonotonic - monotonicMillis;
    }
    resumeMonotonic = monotonicMillis + PAUSE_MILLIS;
    List<IndexKey> keys = new ArrayList<>();
    timers.scanPending(
        inPaused, from, throughMillis, (key, queue) -> keys.add(key) && keys.size() <= STEP);
    for (int i = 0; i < keys.size(); i++) {
      if (i == STEP || timers.changes().size() >= Partition.BATCH_BYTES / 2) {
        cursor = keys.get(i);
        return PAUSE_MILLIS;
      }
      Timer timer = timers.get(keys.get(i).id());
      if (timer != null && timer.state() == State.PENDING) {
        Timer moved = TimerTransitions.afterClockStep(timer, nowMillis, stepMillis);
        if (moved.timeMillis() != timer.timeMillis()) {
          timers.put(timer, moved);
        }
      }
    }
    if (!inPaused) {
      inPaused = true;
      cursor = new IndexKey(startedMillis, "");
      return PAUSE_MILLIS;
    }
    cursor = null;
    store(nowMillis, timers.changes());
    return Clocks.NEVER;
  }

  private void store(long millis, ChangeList changes) {
    latestMillis = millis;
    changes.put(Keys.latestReading(), new Out(10).number(millis).toArray());
  }
}
