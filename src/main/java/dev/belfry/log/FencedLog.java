package dev.belfry.log;

import dev.belfry.log.Checkpoint.Phase;
import dev.belfry.storage.ChangeList;
import dev.belfry.storage.Region;
import dev.belfry.timer.Clocks;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One ownership of a replicated partition, from its claim until it is released or fenced out. It
 * appends the partition's batches and, between them, the checkpoints that keep the stream short.
 */
final class FencedLog implements PartitionLog {
  private static final int CHUNK_BYTES = 128 << 10;
  private static final long CHUNK_PAUSE_MILLIS = 100;
  private static final long SLACK_BYTES = 128 << 10;
  private static final long QUIET_CHECKPOINT_MILLIS = 30_000;
  private static final long AUDIT_MILLIS = 2_000;
  private static final int AUDITS_A_BASE_CHECK = 5;

  /** What an entry costs in the stream beyond its changes, roughly. */
  private static final int ENTRY_BYTES = 256;

  private final LogStream stream;
  private final Catalog catalog;
  private final Clocks clocks;
  private final Copy copy;
  private @Nullable Appender appender;
  private @Nullable Waiting waiting;
  private @Nullable String heir;
  private boolean claimed;
  private boolean ended;
  private boolean baseMissing;
  private long liveBytes = -1;
  private long chunkTicks;
  private long chunkFreshBytes;
  private long auditTicks;
  private int audits;

  private record Waiting(ChangeList changes, Runnable committed) {}

  /** Starts by appending a claim, or the first entry of a seeding. */
  FencedLog(
      LogStream stream, Catalog catalog, Clocks clocks, Copy copy, Entry.Kind kind, Ledger first) {
    this.stream = stream;
    this.catalog = catalog;
    this.clocks = clocks;
    this.copy = copy;
    this.chunkTicks = clocks.ticksMillis();
    send(kind, first, new ChangeList(), this::claimStored);
  }

  @Override
  public Region state() {
    return copy.region();
  }

  @Override
  public long epoch() {
    return copy.ledger.position().epoch();
  }

  @Override
  public long handedOverEpoch() {
    return copy.ledger.office().handedOverEpoch();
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
    return appender == null ? null : appender.problem();
  }

  /** Returns whether a partition may run on this log. */
  boolean serving() {
    return claimed && !ended && heir == null && checkpoint().phase() != Phase.SEEDING;
  }

  boolean ended() {
    return ended;
  }

  /** Lets go, to a named node or to anyone, once no batch is waiting. */
  void release(String successor) {
    heir = successor;
  }

  /** Does the upkeep that is due, and returns when there will be more. */
  long pump(long ticksMillis) {
    if (appender == null && !ended) {
      upkeep(ticksMillis);
    }
    if (ticksMillis >= auditTicks && claimed && !ended) {
      audit(ticksMillis);
    }
    return appender == null ? Long.MAX_VALUE : appender.pump(ticksMillis);
  }

  private void upkeep(long ticksMillis) {
    Checkpoint checkpoint = checkpoint();
    if (heir != null) {
      var office = new Ledger.Office(copy.ledger.office().owner(), true, heir, epoch());
      send(
          Entry.Kind.RELEASE,
          copy.ledger.next(office, checkpoint),
          new ChangeList(),
          () -> ended = true);
    } else if (checkpoint.phase() == Phase.COPIED) {
      sendUpkeep(Entry.Kind.TRIM, checkpoint.reach(Phase.DONE), new ChangeList());
    } else if (checkpoint.phase() != Phase.DONE) {
      // Copying keeps a slow pace, but stays ahead of the timers so that it comes to an end.
      if (checkpoint.phase() == Phase.SEEDING
          || ticksMillis >= chunkTicks + CHUNK_PAUSE_MILLIS
          || checkpoint.freshBytes() >= chunkFreshBytes + CHUNK_BYTES / 2) {
        copyChunk(checkpoint, ticksMillis);
      }
    } else if (baseMissing || outgrown(checkpoint, ticksMillis)) {
      baseMissing = false;
      chunkFreshBytes = 0;
      sendUpkeep(Entry.Kind.BEGIN, checkpoint.begin(Phase.COPYING), new ChangeList());
    }
  }

  /**
   * The stream is twice the live set. The live size is an estimate, so a checkpoint must also be
   * paid for by new entries, or a low one would have them run back to back.
   */
  private boolean outgrown(Checkpoint last, long ticksMillis) {
    boolean quiet = ticksMillis >= chunkTicks + QUIET_CHECKPOINT_MILLIS;
    return liveBytes >= 0
        && last.copiedBytes() + last.freshBytes() > 2 * liveBytes + SLACK_BYTES
        && last.freshBytes() > (quiet ? 0 : Math.max(SLACK_BYTES, last.copiedBytes() / 2));
  }

  /** No entry is in flight, so storage holds the state as of the chunk's own place in the log. */
  private void copyChunk(Checkpoint checkpoint, long ticksMillis) {
    chunkTicks = ticksMillis;
    chunkFreshBytes = checkpoint.freshBytes();
    var chunk = new ChangeList();
    byte[][] last = {Region.START};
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
          Entry.Kind.END, checkpoint.copied(Region.START, chunk.size()).reach(Phase.COPIED), chunk);
    } else {
      sendUpkeep(Entry.Kind.CHUNK, checkpoint.copied(Region.after(last[0]), chunk.size()), chunk);
    }
  }

  /** An idle owner appends nothing, and would never learn of a rival or a damaged stream. */
  private void audit(long ticksMillis) {
    auditTicks = ticksMillis + AUDIT_MILLIS;
    Ledger asked = copy.ledger;
    var expected = new LogStream.Extent(asked.incarnation(), asked.position().sequence());
    if (appender == null) {
      stream.inspect(
          answer ->
              answer.fold(
                  extent -> {
                    boolean idle =
                        appender == null && copy.ledger.position().equals(asked.position());
                    ended |= idle && !extent.equals(expected);
                  },
                  ignored -> {}));
    }
    if (++audits % AUDITS_A_BASE_CHECK == 0 && checkpoint().phase() == Phase.DONE) {
      stream.next(asked.incarnation(), 0, answer -> answer.fold(this::checkBase, ignored -> {}));
    }
  }

  /** After a purge the stream still takes appends, but no new copy could be built from it. */
  private void checkBase(List<LogStream.Stored> first) {
    baseMissing = first.isEmpty() || !Entry.canLead(first.get(0).bytes());
  }

  private void claimStored() {
    claimed = true;
    auditTicks = clocks.ticksMillis() + AUDIT_MILLIS;
  }

  private void sendWaiting() {
    Waiting batch = waiting;
    if (batch != null && appender == null && !ended) {
      waiting = null;
      Checkpoint next = checkpoint().appended(batch.changes().size() + ENTRY_BYTES);
      send(
          Entry.Kind.BATCH,
          copy.ledger.next(copy.ledger.office(), next),
          batch.changes(),
          batch.committed());
    }
  }

  private void sendUpkeep(Entry.Kind kind, Checkpoint next, ChangeList changes) {
    send(kind, copy.ledger.next(copy.ledger.office(), next), changes, () -> {});
  }

  private void send(Entry.Kind kind, Ledger ledger, ChangeList changes, Runnable applied) {
    var entry = new Entry(kind, copy.ledger.position(), ledger, changes);
    appender = new Appender(stream, clocks, entry, stored -> settled(entry, stored, applied));
    appender.send();
  }

  private void settled(Entry entry, boolean stored, Runnable applied) {
    if (!stored) {
      ended = true;
      return;
    }
    catalog.apply(
        copy,
        entry,
        true,
        () -> {
          appender = null;
          applied.run();
          sendWaiting();
        });
    if (copy.use == Copy.Use.DRAFT) {
      catalog.promote(copy);
    }
  }

  private Checkpoint checkpoint() {
    return copy.ledger.checkpoint();
  }
}
