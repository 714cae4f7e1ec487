package dev.belfry.replication;

import dev.belfry.codec.Clocks;
import dev.belfry.codec.Feature;
import dev.belfry.replication.CheckpointProgress.Phase;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.KeyPrefixView;
import org.jspecify.annotations.Nullable;

/**
 * One ownership of a replicated partition, from its claim until it is released or fenced out. It
 * appends the partition's batches and, between them, the checkpoints that keep the stream short.
 */
final class LeaderLog implements PartitionLog {
  private static final int CHUNK_BYTES = 128 << 10;
  private static final long CHUNK_PAUSE_MILLIS = 100;

  /** What an entry costs in the stream beyond its changes, roughly. */
  private static final int ENTRY_BYTES = 256;

  private static final int ANCESTOR_BYTES = 10;
  private static final long DAMAGE_SHOWN_MILLIS = 300_000;

  /** A replica that cannot be built asks for a checkpoint until it has read one. */
  private static final long REQUESTED_PAUSE_MILLIS = 10_000;

  private final LogStream stream;
  private final ReplicaCatalog catalog;
  private final Clocks clocks;
  private final StoredReplica copy;
  private final StreamAudit audit;
  private @Nullable InFlightAppend inFlight;
  private @Nullable UnansweredAppend stall;
  private @Nullable Waiting waiting;
  private @Nullable String successor;
  private int wantedFormat = Feature.FIRST_FORMAT;
  private boolean claimed;
  private boolean ended;
  private boolean checkpointRequested;
  private long damageShownUntilMonotonic = Long.MIN_VALUE;
  private long liveBytes = -1;
  private long chunkMonotonic;
  private long chunkFreshBytes;

  private record Waiting(ChangeList changes, Runnable committed) {}

  /** Starts by appending a claim, or the first entry of a seeding. */
  LeaderLog(
      LogStream stream,
      ReplicaCatalog catalog,
      Clocks clocks,
      StoredReplica copy,
      LogEntry.Kind kind,
      LogMetadata first,
      long capacityBytes) {
    this.stream = stream;
    this.catalog = catalog;
    this.clocks = clocks;
    this.copy = copy;
    this.chunkMonotonic = clocks.monotonicMillis();
    this.audit =
        new StreamAudit(stream, copy, () -> inFlight != null, capacityBytes, chunkMonotonic);
    send(kind, first, new ChangeList(), () -> claimed = true);
  }

  @Override
  public KeyPrefixView state() {
    return copy.region();
  }

  @Override
  public long epoch() {
    return copy.metadata.position().epoch();
  }

  @Override
  public long handedOverEpoch() {
    return copy.metadata.ownership().handedOverEpoch();
  }

  @Override
  public boolean replicated() {
    return true;
  }

  @Override
  public void append(ChangeList changes, long liveBytes, Runnable committed) {
    this.liveBytes = liveBytes;
    waiting = new Waiting(changes, committed);
    sendWaiting();
  }

  @Override
  public @Nullable String problem() {
    return inFlight == null ? null : inFlight.problem();
  }

  @Override
  public long maxStateBytes() {
    return CheckpointPolicy.maxStateBytes(audit.capacityBytes());
  }

  /**
   * Returns whether entries were lately found missing. It outlasts the repair, to raise an alert.
   */
  boolean damaged() {
    return clocks.monotonicMillis() < damageShownUntilMonotonic;
  }

  /** Says whether some replica has found that it cannot be built from the stream. */
  void requestCheckpoint(boolean requested) {
    checkpointRequested = requested;
  }

  /** Returns whether a partition may run on this log. */
  boolean serving() {
    return claimed && !ended && successor == null && checkpoint().phase() != Phase.SEEDING;
  }

  /** Returns the append under way, unless it seeds the stream or this node is letting go. */
  @Nullable UnansweredAppend stall() {
    return inFlight != null && inFlight.unanswered() && !ended && successor == null ? stall : null;
  }

  boolean ended() {
    return ended;
  }

  /** Has the next entry, and all after it, written in this format or a newer one. */
  void raiseFormat(int format) {
    wantedFormat = format;
  }

  /** Lets go, to a named node or to anyone, once no batch is waiting. */
  void release(String successor) {
    this.successor = successor;
  }

  /** Does the upkeep that is due, and returns the delay until there is more. */
  long pump(long monotonicMillis) {
    ended |= audit.deposed();
    if (audit.damaged()) {
      damageShownUntilMonotonic = monotonicMillis + DAMAGE_SHOWN_MILLIS;
    }
    if (inFlight == null && !ended) {
      upkeep(monotonicMillis);
    }
    if (claimed && !ended) {
      audit.runIfDue(monotonicMillis);
    }
    return inFlight == null ? Clocks.NEVER : inFlight.pump(monotonicMillis);
  }

  private void upkeep(long monotonicMillis) {
    CheckpointProgress checkpoint = checkpoint();
    if (successor != null) {
      var ownership =
          new LogMetadata.Ownership(copy.metadata.ownership().owner(), true, successor, epoch());
      send(
          LogEntry.Kind.RELEASE,
          copy.metadata.next(ownership, checkpoint),
          new ChangeList(),
          () -> ended = true);
    } else if (wantedFormat > copy.metadata.format()) {
      sendUpkeep(LogEntry.Kind.BATCH, checkpoint, new ChangeList());
    } else if (checkpoint.phase() == Phase.COPIED) {
      audit.checkpointEnded();
      checkpointRequested = false;
      // A standby is always a moment behind. Trimming what it has yet to read would make it
      // rebuild.
      if (monotonicMillis >= chunkMonotonic + CHUNK_PAUSE_MILLIS) {
        sendUpkeep(LogEntry.Kind.TRIM, checkpoint.reach(Phase.DONE), new ChangeList());
      }
    } else if (checkpoint.phase() != Phase.DONE) {
      // Copying keeps a slow pace, but stays ahead of the timers so that it comes to an end.
      if (checkpoint.phase() == Phase.SEEDING
          || holdsBatches()
          || monotonicMillis >= chunkMonotonic + CHUNK_PAUSE_MILLIS
          || checkpoint.freshBytes() >= chunkFreshBytes + CHUNK_BYTES / 2) {
        copyChunk(checkpoint, monotonicMillis);
      }
    } else if (needsCheckpoint(checkpoint, monotonicMillis)) {
      chunkFreshBytes = 0;
      sendUpkeep(LogEntry.Kind.BEGIN, checkpoint.begin(Phase.COPYING), new ChangeList());
    }
  }

  private boolean needsCheckpoint(CheckpointProgress last, long monotonicMillis) {
    long sinceLastMillis = monotonicMillis - chunkMonotonic;
    return audit.damaged()
        || (checkpointRequested && sinceLastMillis >= REQUESTED_PAUSE_MILLIS)
        || (liveBytes >= 0
            && CheckpointPolicy.isDue(last, liveBytes, audit.capacityBytes(), sinceLastMillis));
  }

  private boolean holdsBatches() {
    return CheckpointPolicy.holdsBatches(checkpoint(), liveBytes, audit.capacityBytes());
  }

  /** No entry is in flight, so storage holds the state as of the chunk's own place in the log. */
  private void copyChunk(CheckpointProgress checkpoint, long monotonicMillis) {
    chunkMonotonic = monotonicMillis;
    chunkFreshBytes = checkpoint.freshBytes();
    var chunk = new ChangeList();
    byte[][] last = {KeyPrefixView.START};
    copy.region()
        .scan(
            checkpoint.cursor(),
            (key, value) -> {
              chunk.put(key, value);
              last[0] = key;
              return chunk.size() < CHUNK_BYTES;
            });
    // A short chunk reached the last key. Waiting for an empty one would chase new keys for ever.
    if (chunk.size() < CHUNK_BYTES) {
      sendUpkeep(
          LogEntry.Kind.END,
          checkpoint.copied(KeyPrefixView.START, chunk.size()).reach(Phase.COPIED),
          chunk);
    } else {
      sendUpkeep(
          LogEntry.Kind.CHUNK,
          checkpoint.copied(KeyPrefixView.after(last[0]), chunk.size()),
          chunk);
    }
  }

  private void sendWaiting() {
    Waiting batch = waiting;
    if (batch != null && inFlight == null && !ended && !holdsBatches()) {
      waiting = null;
      CheckpointProgress next =
          checkpoint()
              .appended(
                  batch.changes().size()
                      + ENTRY_BYTES
                      + ANCESTOR_BYTES * copy.metadata.ancestry().size());
      send(
          LogEntry.Kind.BATCH,
          copy.metadata.next(copy.metadata.ownership(), next),
          batch.changes(),
          batch.committed());
    }
  }

  private void sendUpkeep(LogEntry.Kind kind, CheckpointProgress next, ChangeList changes) {
    send(kind, copy.metadata.next(copy.metadata.ownership(), next), changes, () -> {});
  }

  private void send(
      LogEntry.Kind kind, LogMetadata metadata, ChangeList changes, Runnable applied) {
    var entry =
        new LogEntry(kind, copy.metadata.position(), metadata.raisedTo(wantedFormat), changes);
    inFlight = new InFlightAppend(stream, clocks, entry, stored -> settled(entry, stored, applied));
    boolean seeding =
        checkpoint().phase() == Phase.SEEDING || metadata.checkpoint().phase() == Phase.SEEDING;
    stall =
        seeding
            ? null
            : new UnansweredAppend(
                state(), epoch(), handedOverEpoch(), !claimed, clocks.monotonicMillis());
    inFlight.send();
  }

  private void settled(LogEntry entry, boolean stored, Runnable applied) {
    if (!stored) {
      ended = true;
      return;
    }
    catalog.apply(
        copy,
        entry,
        true,
        () -> {
          inFlight = null;
          applied.run();
          sendWaiting();
        });
    if (copy.use == StoredReplica.Use.REBUILDING) {
      catalog.promote(copy);
    }
  }

  private CheckpointProgress checkpoint() {
    return copy.metadata.checkpoint();
  }
}
