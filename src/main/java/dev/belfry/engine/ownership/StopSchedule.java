package dev.belfry.engine.ownership;

import java.time.Duration;

/**
 * How a stopping owner spends {@code stop:timeout} on a partition whose successor is still catching
 * up. Nobody else could serve that partition, so letting go early gains nothing.
 *
 * @param fireUntilMonotonic when to start no more calls, so that the last ones end in time
 * @param serveUntilMonotonic when to release the partition without a successor
 */
record StopSchedule(long fireUntilMonotonic, long serveUntilMonotonic) {
  static final StopSchedule NOT_STOPPING = new StopSchedule(Long.MAX_VALUE, Long.MAX_VALUE);

  /** Time to log the outcomes of the last calls, and then the release. */
  private static final long LAST_ENTRIES_MILLIS = 2_000;

  static StopSchedule from(long monotonicMillis, Duration timeout, long callDeadlineMillis) {
    long end = monotonicMillis + timeout.toMillis();
    long half = timeout.toMillis() / 2;
    return new StopSchedule(
        end - Math.min(half, callDeadlineMillis + LAST_ENTRIES_MILLIS),
        end - Math.min(half, LAST_ENTRIES_MILLIS));
  }
}
