package dev.belfry.storage.remote;

import java.util.concurrent.TimeUnit;

/**
 * Says when a checkpoint is worth its cost: when the database holds over twice what is live. A
 * store that only grows never needs one. What is live has to be measured by a scan, because a short
 * batch can delete any amount, so this also says when to measure.
 */
final class CheckpointTrigger {
  private static final long MIN_INTERVAL_NANOS = TimeUnit.SECONDS.toNanos(5);

  /** Measuring by the clock takes at most one part in this many of the time. */
  private static final int INTERVAL_FACTOR = 50;

  private final long slackBytes;
  private long storedThen;
  private long liveThen;
  private long nextNanos;

  CheckpointTrigger(long slackBytes, long nowNanos) {
    this.slackBytes = slackBytes;
    this.nextNanos = nowNanos;
  }

  boolean shouldMeasure(long storedBytes, long nowNanos) {
    if (storedBytes <= slackBytes || storedBytes == storedThen) {
      return false;
    }
    return nowNanos - nextNanos >= 0
        || (isWasteful(storedBytes, liveThen) && storedBytes > storedThen + storedThen / 4);
  }

  void measured(long storedBytes, long liveBytes, long startNanos, long endNanos) {
    storedThen = storedBytes;
    liveThen = liveBytes;
    nextNanos = endNanos + Math.max(MIN_INTERVAL_NANOS, INTERVAL_FACTOR * (endNanos - startNanos));
  }

  boolean isWasteful(long storedBytes, long liveBytes) {
    return storedBytes > 2 * liveBytes + slackBytes;
  }
}
