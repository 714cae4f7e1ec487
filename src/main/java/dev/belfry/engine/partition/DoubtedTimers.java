package dev.belfry.engine.partition;

import dev.belfry.engine.clock.ClockMonitor;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.Timer;

/**
 * The due timers whose {@code expires} or {@code until} has passed only by a clock that has just
 * jumped ahead. Firing them could be too late, and ending them could not be undone. So they are
 * dropped from memory, and read again once the jump has been corrected or has lasted.
 */
final class DoubtedTimers {
  private final ClockMonitor clock;
  private final DueWindow window;
  private IndexKey first = IndexKey.END;
  private long earliestEndMillis = Long.MAX_VALUE;

  DoubtedTimers(ClockMonitor clock, DueWindow window) {
    this.clock = clock;
    this.window = window;
  }

  /** Returns whether a due timer has to wait. */
  boolean take(Timer timer, long nowMillis) {
    Long until = timer.spec().bounds().untilMillis();
    long endMillis = Math.min(timer.expiryMillis(), until == null ? Long.MAX_VALUE : until);
    if (nowMillis <= endMillis || clock.probablyPassed(nowMillis) > endMillis) {
      return false;
    }
    first = IndexKey.min(first, IndexKey.of(timer));
    earliestEndMillis = Math.min(earliestEndMillis, endMillis);
    return true;
  }

  /** Gives the timers back to the window, if any of them can be judged now. */
  void review(long nowMillis) {
    if (earliestEndMillis == Long.MAX_VALUE) {
      return;
    }
    long passedMillis = clock.probablyPassed(nowMillis);
    if (passedMillis == nowMillis || passedMillis > earliestEndMillis) {
      window.rewindTo(first);
      first = IndexKey.END;
      earliestEndMillis = Long.MAX_VALUE;
    }
  }
}
