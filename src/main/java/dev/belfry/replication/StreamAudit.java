package dev.belfry.replication;

import dev.belfry.codec.FormatException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * An owner's periodic look at its stream. An idle owner appends nothing, and would never learn of a
 * rival; and appends succeed on a stream from which no new replica could be built.
 */
final class StreamAudit {
  private static final long INTERVAL_MILLIS = 2_000;
  private static final int AUDITS_A_CONTENT_CHECK = 5;

  private final LogStream stream;
  private final StoredReplica copy;
  private final BooleanSupplier appending;
  private long nextMonotonic;
  private int audits;
  private long capacityBytes;
  private boolean deposed;
  private boolean damaged;

  StreamAudit(
      LogStream stream,
      StoredReplica copy,
      BooleanSupplier appending,
      long capacityBytes,
      long monotonicMillis) {
    this.stream = stream;
    this.copy = copy;
    this.appending = appending;
    this.capacityBytes = capacityBytes;
    this.nextMonotonic = monotonicMillis + INTERVAL_MILLIS;
  }

  long capacityBytes() {
    return capacityBytes;
  }

  /** Returns whether the stream was found to end somewhere else than this owner's last entry. */
  boolean deposed() {
    return deposed;
  }

  /** Returns whether entries are missing that a new replica would need. A checkpoint mends that. */
  boolean damaged() {
    return damaged;
  }

  void checkpointEnded() {
    damaged = false;
  }

  void runIfDue(long monotonicMillis) {
    if (monotonicMillis < nextMonotonic) {
      return;
    }
    nextMonotonic = monotonicMillis + INTERVAL_MILLIS;
    LogMetadata asked = copy.metadata;
    boolean wasIdle = !appending.getAsBoolean();
    boolean checkContent = ++audits % AUDITS_A_CONTENT_CHECK == 0;
    // Only after an entry has the format: until then the way back to the old one is open.
    stream.describeFormat(asked.format());
    stream.inspect(
        answer ->
            answer.fold(
                extent -> {
                  capacityBytes = extent.capacityBytes();
                  boolean idle =
                      wasIdle
                          && !appending.getAsBoolean()
                          && copy.metadata.position().equals(asked.position());
                  deposed |=
                      idle
                          && (extent.incarnation() != asked.incarnation()
                              || extent.last() != asked.position().sequence());
                  if (checkContent) {
                    findBeginning(asked, extent, 0);
                  }
                },
                ignored -> {}));
  }

  /**
   * A whole stream has every entry from a {@code BEGIN} on, and at most one {@code TRIM} before.
   */
  private void findBeginning(LogMetadata asked, LogStream.Extent extent, long after) {
    stream.next(
        asked.incarnation(),
        after,
        answer ->
            answer.fold(
                found -> {
                  CheckpointProgress then = asked.checkpoint();
                  CheckpointProgress now = copy.metadata.checkpoint();
                  if (then.phase() != CheckpointProgress.Phase.DONE
                      || now.phase() != CheckpointProgress.Phase.DONE
                      || then.subjectIndex() != now.subjectIndex()) {
                    return; // A checkpoint has changed the stream meanwhile.
                  }
                  LogEntry.Kind kind = found.isEmpty() ? null : kindOf(found.get(0));
                  if (kind == LogEntry.Kind.TRIM && after == 0) {
                    findBeginning(asked, extent, found.get(0).sequence());
                  } else {
                    long leading = after == 0 ? 0 : 1;
                    damaged =
                        kind != LogEntry.Kind.BEGIN
                            || extent.entries() - leading
                                <= extent.last() - found.get(0).sequence();
                  }
                },
                ignored -> {}));
  }

  private static LogEntry.@Nullable Kind kindOf(LogStream.Stored stored) {
    try {
      return LogEntry.decode(stored.bytes()).kind();
    } catch (FormatException e) {
      return null;
    }
  }
}
