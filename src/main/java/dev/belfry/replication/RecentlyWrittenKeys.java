package dev.belfry.replication;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.KeyPrefixView;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Remembers, on this disk only, which timers each recent log entry wrote to a replica.
 *
 * <p>If NATS loses a stream's tail and the cluster goes on without it, a replica that has the tail
 * is merged in later. Only the timers that the tail wrote are news. Any other timer in it that the
 * cluster no longer has was cancelled or delivered since, and must not come back.
 */
final class RecentlyWrittenKeys {
  /** The first byte of these records' keys in the catalog, after all others. */
  static final byte[] FIRST_KEY = {'z'};

  /** NATS loses at most what it had not synced, which it does every two minutes at the latest. */
  private static final long KEPT_MILLIS = 180_000;

  /** What the key of a timer starts with, in a partition. */
  private static final byte TIMER_KEY = 'k';

  private final int region;
  private long markMonotonic = Long.MIN_VALUE;
  private long markSequence;

  RecentlyWrittenKeys(int region) {
    this.region = region;
  }

  /** Adds the entry's record to some changes to the catalog, and drops old records. */
  void add(LogEntry entry, long monotonicMillis, ChangeList catalog) {
    Position position = entry.metadata().position();
    if (entry.previous().generation() != position.generation()) {
      clear(catalog);
      markMonotonic = Long.MIN_VALUE;
    }
    if (monotonicMillis >= markMonotonic + KEPT_MILLIS) {
      if (markMonotonic != Long.MIN_VALUE) {
        catalog.deleteRange(key(0), key(markSequence));
      }
      markMonotonic = monotonicMillis;
      markSequence = position.sequence();
    }
    Out record = new Out(64).fixed(entry.previous().claimId()).fixed(position.claimId());
    if (entry.kind() == LogEntry.Kind.BATCH) {
      entry.changes().writeKeyHashes(TIMER_KEY, record);
    }
    catalog.put(key(position.sequence()), record.toArray());
  }

  void clear(ChangeList catalog) {
    catalog.deleteRange(key(0), key(Long.MAX_VALUE));
  }

  /**
   * Returns the hashes of the timers' keys that were written after one entry and up to another, or
   * null if the records do not cover all of that.
   */
  byte @Nullable [] between(LogMetadata.ClaimEnd fork, Position last, KeyPrefixView catalog) {
    Out hashes = new Out(1024);
    long claimId = fork.claimId();
    for (long sequence = fork.sequence() + 1; sequence <= last.sequence(); sequence++) {
      byte[] record = catalog.get(key(sequence));
      In in = new In(record == null ? KeyPrefixView.START : record);
      if (!in.hasMore() || in.fixed() != claimId) {
        return null;
      }
      claimId = in.fixed();
      while (in.hasMore()) {
        hashes.fixed(in.fixed());
      }
    }
    return claimId == last.claimId() ? hashes.toArray() : null;
  }

  /** Returns a test of whether a key is among those that {@link #between} gave. */
  static Predicate<byte[]> contains(byte[] hashes) {
    long[] sorted = new long[hashes.length / Long.BYTES];
    ByteBuffer.wrap(hashes).asLongBuffer().get(sorted);
    Arrays.sort(sorted);
    return key -> Arrays.binarySearch(sorted, In.hash(key, 0, key.length)) >= 0;
  }

  private byte[] key(long sequence) {
    return new Out(20).raw(FIRST_KEY).number(region).fixed(sequence).toArray();
  }
}
