package dev.belfry.replication;

import dev.belfry.codec.Clocks;
import dev.belfry.codec.FormatException;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads a partition's stream into this node's copy.
 *
 * <p>An entry is applied only on top of the one that it names. When the current copy does not fit
 * the stream, for whatever reason, the stream is read from its start into a second copy, and the
 * two are compared at the end. Only then is it known whether the copy was stale or the stream needs
 * seeding.
 */
final class Follower {
  private static final long INSPECT_MILLIS = 2_000;
  private static final long RETRY_MILLIS = 200;

  /** A standby that is in sync lets entries gather this long, and applies them together. */
  private static final long GATHER_MILLIS = 25;

  /**
   * So few entries are fetched one by one, which needs no consumer and so no NATS metadata leader.
   */
  private static final int FEW = 8;

  /** A claimant may repeat the calls of the entries that it has not read. */
  private static final int MAX_UNREAD_AT_CLAIM = 100;

  /** A new stream leader may briefly not find its own entries; a purged stream never will. */
  private static final long MISSING_MILLIS = 10_000;

  private final int partition;
  private final LogStream stream;
  private final ReplicaCatalog catalog;
  private final Clocks clocks;
  private Replica.Role role = Replica.Role.CATCHING_UP;
  private LogStream.@Nullable Extent extent;
  private long cursor;
  private boolean fromStart;
  private boolean attached;
  private @Nullable StoredReplica rebuild;
  private boolean rebuildWhole;
  private boolean rebuildHasGap;
  private long gapAt = -1;
  private boolean unreadable;
  private @Nullable LogMetadata seen;
  private boolean busy;
  private boolean stopped;
  private long resumeMonotonic = Long.MIN_VALUE;
  private long inspectMonotonic = Long.MIN_VALUE;
  private long missingSinceMonotonic = Long.MAX_VALUE;
  private @Nullable String problem;

  Follower(int partition, LogStream stream, ReplicaCatalog catalog, Clocks clocks) {
    this.partition = partition;
    this.stream = stream;
    this.catalog = catalog;
    this.clocks = clocks;
  }

  /** Returns {@code CATCHING_UP}, {@code IN_SYNC} or {@code NEEDS_SEED}. */
  Replica.Role role() {
    return role;
  }

  /** Returns the metadata of the latest entry read. */
  @Nullable LogMetadata seen() {
    return seen;
  }

  /**
   * Returns where the stream ends, if the last read succeeded and nothing more is known to be in
   * it.
   */
  LogStream.@Nullable Extent end() {
    return problem == null && extent != null && cursor >= extent.last() ? claimableEnd() : null;
  }

  /**
   * Returns where to claim the partition: after the last entry read, unless many are known to
   * follow it. A claim fails if it is wrong, so a refused read or a few unread entries need not
   * hold it up. NATS takes appends while it refuses reads for want of a metadata leader, and while
   * the stream has no leader only a node whose claim waits can call through the side stream.
   */
  LogStream.@Nullable Extent claimableEnd() {
    return extent == null || extent.last() - cursor > MAX_UNREAD_AT_CLAIM || unreadable
        ? null
        : new LogStream.Extent(
            extent.incarnation(), cursor, extent.entries(), extent.capacityBytes());
  }

  /**
   * Keeps what could be read of a stream with entries missing, so that its timers are merged in.
   */
  void keepRemains() {
    if (rebuild != null && rebuildHasGap) {
      catalog.keepForMerge(rebuild);
      rebuild = null;
    }
  }

  @Nullable String problem() {
    return problem;
  }

  /** Returns how many entries a copy that is catching up is known to lack. */
  long backlog() {
    return extent == null || role != Replica.Role.CATCHING_UP ? 0 : extent.last() - cursor;
  }

  /** Asks for more if it is time, and returns the delay until it next will. */
  long pump(long monotonicMillis) {
    if (busy) {
      return Clocks.NEVER;
    }
    if (monotonicMillis < resumeMonotonic) {
      return resumeMonotonic - monotonicMillis;
    }
    busy = true;
    if (extent == null || monotonicMillis >= inspectMonotonic) {
      inspectMonotonic = monotonicMillis + INSPECT_MILLIS;
      stream.inspect(handled(this::inspected));
    } else if (cursor < extent.last()
        && (extent.last() - cursor <= FEW || missingSinceMonotonic != Long.MAX_VALUE)) {
      stream.next(extent.incarnation(), cursor, handled(this::received));
    } else {
      stream.tail(extent.incarnation(), cursor, handled(this::received));
    }
    return Clocks.NEVER;
  }

  void stop() {
    stopped = true;
    dropRebuild();
    stream.stopTailing();
  }

  private <T> Consumer<LogStream.Result<T>> handled(Consumer<T> handler) {
    return answer -> {
      if (!stopped) {
        long before = cursor;
        try {
          answer.fold(handler.andThen(value -> judge()), this::failed);
        } catch (FormatException e) {
          unreadable = true;
          failed(String.valueOf(e.getMessage()));
        }
        if (cursor == before) {
          busy = false;
        } else {
          catalog.afterWrites(() -> busy = false);
        }
      }
    };
  }

  private void failed(String reason) {
    problem = reason;
    inspectMonotonic = Long.MIN_VALUE;
    resumeMonotonic = clocks.monotonicMillis() + RETRY_MILLIS;
  }

  private void inspected(LogStream.Extent now) {
    boolean same =
        extent != null && extent.incarnation() == now.incarnation() && cursor <= now.last();
    extent = now;
    if (!same) {
      StoredReplica current = catalog.current(partition);
      long sequence =
          current == null || current.metadata.incarnation() != now.incarnation()
              ? 0
              : current.metadata.position().sequence();
      // The copy's own last entry is read again, to see that the stream still agrees with it.
      rewind(sequence > 0 && sequence <= now.last() ? sequence - 1 : 0);
    }
  }

  private void received(List<LogStream.Stored> entries) {
    long monotonicMillis = clocks.monotonicMillis();
    long last = extent == null ? 0 : extent.last();
    if (entries.isEmpty() && cursor < last) {
      missing(last, monotonicMillis);
      return;
    }
    missingSinceMonotonic = Long.MAX_VALUE;
    for (LogStream.Stored stored : entries) {
      if (!take(stored.sequence(), LogEntry.decode(stored.bytes()))) {
        rewind(0);
        return;
      }
      cursor = stored.sequence();
      unreadable = false;
    }
    if (role == Replica.Role.IN_SYNC && cursor >= last && !entries.isEmpty()) {
      resumeMonotonic = monotonicMillis + GATHER_MILLIS;
    }
  }

  /** The stream counts entries that it does not give. */
  private void missing(long last, long monotonicMillis) {
    missingSinceMonotonic = Math.min(missingSinceMonotonic, monotonicMillis);
    resumeMonotonic = monotonicMillis + RETRY_MILLIS;
    if (monotonicMillis - missingSinceMonotonic >= MISSING_MILLIS) {
      rewind(0);
      cursor = last;
    }
  }

  /** Applies an entry, or skips it. Returns false if the stream must be read from its start. */
  private boolean take(long sequence, LogEntry entry) {
    StoredReplica current = catalog.current(partition);
    boolean afterGap = sequence > cursor + 1;
    if (current != null && entry.metadata().position().equals(current.metadata.position())) {
      attach();
    } else if (current != null && entry.previous().equals(current.metadata.position())) {
      attach();
      catalog.apply(current, entry, true, () -> {});
    } else if (!fromStart && !(afterGap && gapAt == cursor)) {
      // A gap that is still there after a second reading is no accident of trimming.
      gapAt = afterGap ? cursor : -1;
      return false;
    } else if (entry.kind() == LogEntry.Kind.BEGIN
        && (rebuild == null || rebuildHasGap || !follows(entry, rebuild))) {
      detach();
      rebuild = catalog.startRebuild(partition);
      catalog.apply(rebuild, entry, false, () -> {});
    } else if (rebuild != null && follows(entry, rebuild)) {
      catalog.apply(rebuild, entry, rebuildWhole, () -> {});
      rebuildWhole |= entry.kind() == LogEntry.Kind.END && !rebuildHasGap;
    } else if (afterGap && entry.kind() != LogEntry.Kind.TRIM) {
      // Nothing whole can come of this before the next checkpoint, but it may be all that is left.
      attached = false;
      fromStart = true;
      rebuild = rebuild == null ? catalog.startRebuild(partition) : rebuild;
      rebuildHasGap = true;
      rebuildWhole = false;
      catalog.apply(rebuild, entry, false, () -> {});
    } else if (afterGap) {
      detach();
    } else if (rebuild != null) {
      return true; // Written by a deposed owner onto a stream that had lost its tail.
    }
    seen = entry.metadata();
    return true;
  }

  private static boolean follows(LogEntry entry, StoredReplica copy) {
    return entry.previous().equals(copy.metadata.position());
  }

  private void detach() {
    dropRebuild();
    attached = false;
    fromStart = true;
  }

  private void judge() {
    problem = null;
    if (end() == null) {
      role = attached && role == Replica.Role.IN_SYNC ? role : Replica.Role.CATCHING_UP;
      return;
    }
    StoredReplica current = catalog.current(partition);
    if (rebuild != null
        && rebuildWhole
        && (current == null || !current.metadata.includes(rebuild.metadata))) {
      catalog.promote(rebuild);
      rebuild = null;
      attach();
    }
    role = attached ? Replica.Role.IN_SYNC : Replica.Role.NEEDS_SEED;
  }

  private void attach() {
    dropRebuild();
    attached = true;
    fromStart = false;
  }

  private void rewind(long sequence) {
    dropRebuild();
    cursor = sequence;
    fromStart = sequence == 0;
    attached = false;
    seen = null;
    missingSinceMonotonic = Long.MAX_VALUE;
    role = Replica.Role.CATCHING_UP;
  }

  private void dropRebuild() {
    if (rebuild != null) {
      catalog.remove(rebuild);
      rebuild = null;
    }
    rebuildWhole = false;
    rebuildHasGap = false;
  }
}
