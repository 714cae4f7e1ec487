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
    return true;
  }

  /** Gives the timers back to the window, once the clock is no longer in doubt. */
  void review(long nowMillis) {
    if (!first.equals(IndexKey.END) && clock.probablyPassed(nowMillis) == nowMillis) {
      window.rewindTo(first);
      first = IndexKey.END;
    }
  }
}
