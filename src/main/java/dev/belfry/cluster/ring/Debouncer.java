package dev.belfry.cluster.ring;

import java.util.OptionalLong;

/**
 * Decides when to rebuild the ring. The first change after a quiet spell is applied at once. Those
 * that follow within the interval collapse into one rebuild at its end, so the last is never lost.
 * It asks for no timer while nothing changes. Times are from a monotonic clock.
 */
final class Debouncer {
  private final long intervalMillis;
  private long quietFromMillis = Long.MIN_VALUE;
  private boolean scheduled;

  /** Makes a debouncer that allows one run in each interval. */
  Debouncer(long intervalMillis) {
    this.intervalMillis = intervalMillis;
  }

  /**
   * Notes a change. Returns the delay after which the caller must run, or nothing if a run that
   * will see this change is already on its way.
   */
  OptionalLong changed(long nowMillis) {
    if (scheduled) {
      return OptionalLong.empty();
    }
    scheduled = true;
    return OptionalLong.of(Math.max(nowMillis, quietFromMillis) - nowMillis);
  }

  /** Notes that the run is starting. Call it before reading the state that changed. */
  void running(long nowMillis) {
    scheduled = false;
    quietFromMillis = nowMillis + intervalMillis;
  }
}
