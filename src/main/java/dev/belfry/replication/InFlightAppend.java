package dev.belfry.replication;

import dev.belfry.codec.Clocks;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Gets one entry into the stream at its own sequence, or finds that it never can be. With only one
 * in flight, a rival's claim cannot slip in between two entries and let the second through.
 */
final class InFlightAppend {
  private static final long RESEND_MILLIS = 100;

  /** An entry that has just been committed shows in the next read, so a few more settle it. */
  private static final int MISSES = 3;

  private final LogStream stream;
  private final Clocks clocks;
  private final LogEntry entry;
  private final LogStream.Stored stored;
  private final Consumer<Boolean> then;
  private long resendMonotonic = Long.MAX_VALUE;
  private @Nullable String problem;
  private boolean inspecting;
  private boolean finished;

  /**
   * Whether the sequence seems to be in use, so that it is read and not written again. A 2.9
   * cluster replicates refused appends too, and its replicas can come to disagree over them.
   */
  private boolean taken;

  private boolean readBackEmpty;
  private int misses;

  /**
   * Prepares an append.
   *
   * @param then told true if the entry is stored, and false if this writer has been fenced out, in
   *     which case the entry may have been stored all the same
   */
  InFlightAppend(LogStream stream, Clocks clocks, LogEntry entry, Consumer<Boolean> then) {
    this.stream = stream;
    this.clocks = clocks;
    this.entry = entry;
    this.stored = new LogStream.Stored(entry.metadata().position().sequence(), entry.encode());
    this.then = then;
  }

  void send() {
    resendMonotonic = Long.MAX_VALUE;
    boolean trim = entry.kind() == LogEntry.Kind.TRIM;
    int subjectIndex = entry.metadata().checkpoint().subjectIndex();
    stream.append(
        entry.metadata().incarnation(),
        stored,
        trim ? 1 - subjectIndex : subjectIndex,
        trim,
        answer -> answer.fold(this::acknowledged, this::failed));
  }

  /** Tries again if it is time, and returns the delay until it next will. */
  long pump(long monotonicMillis) {
    if (finished) {
      return Clocks.NEVER;
    }
    if (monotonicMillis >= resendMonotonic) {
      if (taken) {
        read();
      } else {
        send();
      }
    }
    return Clocks.until(resendMonotonic, monotonicMillis);
  }

  /** Returns whether nothing is known yet of the entry's place in the stream. */
  boolean unanswered() {
    return !finished && !taken;
  }

  @Nullable String problem() {
    return problem;
  }

  /** A mismatch may be the trace of an earlier try that was stored and never acknowledged. */
  private void acknowledged(boolean accepted) {
    if (accepted) {
      finish(true);
    } else {
      taken = true;
      read();
    }
  }

  private void read() {
    resendMonotonic = Long.MAX_VALUE;
    stream.next(
        entry.metadata().incarnation(),
        stored.sequence() - 1,
        answer -> answer.fold(this::readBack, this::failed));
  }

  /**
   * Finding nothing leaves the outcome unknown: from version 2.12 on, NATS counts an earlier try
   * that is still being committed in its sequence check.
   */
  private void readBack(List<LogStream.Stored> found) {
    if (found.isEmpty()) {
      readBackEmpty = true;
      taken = false;
      failed("NATS is slow to commit");
    } else {
      finish(
          found.get(0).sequence() == stored.sequence()
              && Arrays.equals(found.get(0).bytes(), stored.bytes()));
    }
  }

  /**
   * A stream that was deleted looks like one that is briefly without a leader, so it is inspected.
   * The resend does not wait for that: NATS leaves such a request unanswered while it has no
   * leader.
   */
  private void failed(String reason) {
    problem = reason;
    resendMonotonic = clocks.monotonicMillis() + RESEND_MILLIS;
    if (!inspecting) {
      inspecting = true;
      stream.inspect(
          answer -> {
            inspecting = false;
            answer.fold(this::inspected, ignored -> {});
          });
    }
  }

  private void inspected(LogStream.Extent extent) {
    taken |= extent.last() >= stored.sequence();
    // With the stream's end anywhere but just before this entry, no try can be pending.
    boolean elsewhere = readBackEmpty && extent.last() != stored.sequence() - 1;
    misses = elsewhere ? misses + 1 : 0;
    if (extent.incarnation() != entry.metadata().incarnation() || misses >= MISSES) {
      finish(false);
    }
  }

  /** Two requests may be under way, so only the first conclusion counts. */
  private void finish(boolean isStored) {
    if (!finished) {
      finished = true;
      then.accept(isStored);
    }
  }
}
