package dev.belfry.replication;

/**
 * When to checkpoint, and how large a partition may grow, so that its stream never fills up.
 *
 * <p>A full stream is a dead end: cancels, firings and the checkpoint that would make room are all
 * appends. A checkpoint needs room for the old entries, a copy of the state, and the entries that
 * arrive meanwhile, which are held to a quarter of the copy. So the state may take a third of the
 * stream's capacity, and a checkpoint starts while all of that still fits.
 */
final class CheckpointPolicy {
  private static final long SLACK_BYTES = 128 << 10;

  /** Room for the batches that cross a threshold, which matters only in a small stream. */
  private static final long MARGIN_BYTES = 512 << 10;

  private static final long QUIET_MILLIS = 30_000;

  private CheckpointPolicy() {}

  static long maxStateBytes(long capacityBytes) {
    return Math.max(
        capacityBytes / 5, Math.min(capacityBytes / 3, (capacityBytes - MARGIN_BYTES) / 5 * 2));
  }

  /** Returns whether batches must wait for the checkpoint under way to get further. */
  static boolean holdsBatches(CheckpointProgress running, long stateBytes, long capacityBytes) {
    return running.phase() != CheckpointProgress.Phase.DONE
        && stateBytes > maxStateBytes(capacityBytes) / 2
        && running.freshBytes() > running.copiedBytes() / 4;
  }

  /**
   * Returns whether the stream is twice the size of the state, or short of room. That size is an
   * estimate, so a checkpoint also needs some new entries, or they could run back to back.
   *
   * @param sinceLastMillis how long ago the last one ended
   */
  static boolean isDue(
      CheckpointProgress last, long stateBytes, long capacityBytes, long sinceLastMillis) {
    long streamBytes = last.copiedBytes() + last.freshBytes();
    if (streamBytes + 2 * stateBytes + MARGIN_BYTES > capacityBytes
        && stateBytes < capacityBytes / 2) {
      return last.freshBytes() > Math.max(last.copiedBytes() / 8, SLACK_BYTES / 8);
    }
    return streamBytes > 2 * stateBytes + SLACK_BYTES
        && last.freshBytes()
            > (sinceLastMillis >= QUIET_MILLIS ? 0 : Math.max(SLACK_BYTES, last.copiedBytes() / 2));
  }
}
