package dev.belfry.replication.side;

import dev.belfry.codec.Clocks;
import dev.belfry.replication.LogStream;
import dev.belfry.replication.LogStream.Stored;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What this node has read of a side stream: every entry after some cursor, with none left out. It
 * also appends, one request at a time, and only at the sequence after those entries.
 */
public final class SideLog {
  private static final long RETRY_MILLIS = 25;
  private static final long LONGEST_RETRY_MILLIS = 100;

  /** What NATS stores beside an entry's bytes, at most. */
  private static final int OVERHEAD_BYTES = 256;

  private final SideStream stream;
  private final Clocks clocks;
  private final List<Known> entries = new ArrayList<>();
  private long incarnation;
  private long before;
  private long bytes;
  private boolean busy;

  /** Whether to read before appending. NATS 2.9 replicates even the appends that it refuses. */
  private boolean behind;

  private int failures;
  private long resumeMonotonic = Long.MIN_VALUE;
  private long readMonotonic = Long.MIN_VALUE;

  private record Known(SideEntry entry, int bytes) {}

  /** An entry that is meant for one place in the stream. */
  public record Proposal(long incarnation, SideEntry entry, Stored stored) {}

  /** What has become of a proposal. */
  public enum Fate {
    /** Its place is still free, or not known to be taken. */
    OPEN,
    STORED,
    /** Its place is taken, or is no longer among the entries read. */
    LOST
  }

  public SideLog(SideStream stream, Clocks clocks) {
    this.stream = stream;
    this.clocks = clocks;
  }

  public SideStream stream() {
    return stream;
  }

  /** Forgets the entries through a cursor, and keeps those after it if they follow on. */
  public void moveTo(SideCursor cursor) {
    if (!continues(cursor)) {
      restartAt(cursor);
    } else if (cursor.sequence() > before) {
      List<Known> passed = entries.subList(0, (int) (cursor.sequence() - before));
      passed.forEach(each -> bytes -= each.bytes());
      passed.clear();
      before = cursor.sequence();
    }
  }

  /** Forgets all entries, and goes on from a cursor. */
  public void restartAt(SideCursor cursor) {
    entries.clear();
    bytes = 0;
    incarnation = cursor.incarnation();
    before = cursor.sequence();
    behind = true;
  }

  /** Returns whether the entries read include all from a cursor to {@link #last}. */
  public boolean continues(SideCursor cursor) {
    return cursor.incarnation() == incarnation
        && before <= cursor.sequence()
        && cursor.sequence() <= last();
  }

  public long last() {
    return before + entries.size();
  }

  public SideEntry at(long sequence) {
    return entries.get((int) (sequence - before - 1)).entry();
  }

  /** Returns when an entry was last found by reading. */
  public long readMonotonic() {
    return readMonotonic;
  }

  /** Returns whether a request is under way. */
  public boolean busy() {
    return busy;
  }

  /** Returns whether an entry proposed now is likely to get its place. */
  public boolean atEnd() {
    return !busy && !behind;
  }

  /** Notes that another node may have appended. */
  public void suspectMore() {
    behind = true;
  }

  /** Returns null if the entry could make the stream drop one that the cursor has not passed. */
  public @Nullable Proposal propose(SideEntry entry) {
    byte[] encoded = SideEntry.encode(entry);
    return entries.size() < SideStream.MAX_ENTRIES
            && bytes + encoded.length + OVERHEAD_BYTES < SideStream.MAX_BYTES
        ? new Proposal(incarnation, entry, new Stored(last() + 1, encoded))
        : null;
  }

  public Fate fate(Proposal proposal) {
    long sequence = proposal.stored().sequence();
    if (proposal.incarnation() != incarnation || sequence <= before || sequence > last() + 1) {
      return Fate.LOST;
    }
    return sequence > last()
        ? Fate.OPEN
        : at(sequence).equals(proposal.entry()) ? Fate.STORED : Fate.LOST;
  }

  /** Reads on, or else appends an open proposal. Returns the delay until it can do either. */
  public long pump(@Nullable Proposal open, long monotonicMillis) {
    if (busy || (open == null && !behind)) {
      return Clocks.NEVER;
    }
    if (monotonicMillis < resumeMonotonic) {
      return resumeMonotonic - monotonicMillis;
    }
    busy = true;
    if (behind || open == null) {
      read(incarnation);
    } else {
      append(open);
    }
    return Clocks.NEVER;
  }

  private void read(long asked) {
    stream.read(
        asked,
        last() + 1,
        answer -> {
          busy = false;
          answer.fold(
              found -> {
                readMonotonic = clocks.monotonicMillis();
                add(asked, found);
              },
              none -> behind = false);
        });
  }

  private void append(Proposal proposal) {
    stream.append(
        proposal.incarnation(),
        proposal.stored(),
        answer -> {
          busy = false;
          if (answer instanceof LogStream.Ok<Boolean> ok && ok.value()) {
            add(proposal.incarnation(), proposal.stored());
          } else {
            // Either way its place may be taken, perhaps by an earlier try of its own.
            behind = true;
            resumeMonotonic =
                clocks.monotonicMillis()
                    + Math.min(LONGEST_RETRY_MILLIS, failures++ * RETRY_MILLIS);
          }
        });
  }

  private void add(long from, Stored stored) {
    if (from == incarnation && stored.sequence() == last() + 1) {
      var known =
          new Known(SideEntry.decode(stored.bytes()), stored.bytes().length + OVERHEAD_BYTES);
      entries.add(known);
      bytes += known.bytes();
      failures = 0;
    }
  }
}
