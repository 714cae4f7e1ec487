package dev.belfry.log;

import dev.belfry.timer.Clocks;
import dev.belfry.wire.FormatException;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads a partition's stream into this node's copy.
 *
 * <p>An entry is applied only on top of the one that it names. When the held copy does not fit the
 * stream, for whatever reason, the stream is read from its start into a draft, and the two are
 * compared at the end. Only then is it known whether the copy was stale or the stream is wanting.
 */
final class Follower {
  private static final long INSPECT_MILLIS = 2_000;
  private static final long RETRY_MILLIS = 200;

  /** A warm standby lets entries gather this long, and applies them together. */
  private static final long GATHER_MILLIS = 25;

  /**
   * So few entries are fetched one by one, which needs no consumer and so no NATS metadata leader.
   */
  private static final int FEW = 8;

  /** A new stream leader may briefly not find its own entries; a purged stream never will. */
  private static final long MISSING_MILLIS = 10_000;

  private final int partition;
  private final LogStream stream;
  private final Catalog catalog;
  private final Clocks clocks;
  private Replica.Role role = Replica.Role.READING;
  private LogStream.@Nullable Extent extent;
  private long cursor;
  private boolean fromStart;
  private boolean attached;
  private @Nullable Copy draft;
  private boolean draftWhole;
  private @Nullable Ledger seen;
  private boolean busy;
  private boolean stopped;
  private long resumeTicks = Long.MIN_VALUE;
  private long inspectTicks = Long.MIN_VALUE;
  private long missingSinceTicks = Long.MAX_VALUE;
  private @Nullable String problem;

  Follower(int partition, LogStream stream, Catalog catalog, Clocks clocks) {
    this.partition = partition;
    this.stream = stream;
    this.catalog = catalog;
    this.clocks = clocks;
  }

  /** Returns {@code READING}, {@code WARM} or {@code WANTING}. */
  Replica.Role role() {
    return role;
  }

  /** Returns the ledger of the latest entry read. */
  @Nullable Ledger seen() {
    return seen;
  }

  /** Returns where the stream ends, if all that is known to be in it has been read. */
  LogStream.@Nullable Extent end() {
    return extent == null || cursor < extent.last() || problem != null
        ? null
        : new LogStream.Extent(extent.incarnation(), cursor);
  }

  @Nullable String problem() {
    return problem;
  }

  /** Returns how many entries a copy that is catching up is known to lack. */
  long backlog() {
    return extent == null || role != Replica.Role.READING ? 0 : extent.last() - cursor;
  }

  /** Asks for more if it is time, and returns when it next will. */
  long pump(long ticksMillis) {
    if (busy) {
      return Long.MAX_VALUE;
    }
    if (ticksMillis < resumeTicks) {
      return resumeTicks;
    }
    busy = true;
    if (extent == null || ticksMillis >= inspectTicks) {
      inspectTicks = ticksMillis + INSPECT_MILLIS;
      stream.inspect(handled(this::inspected));
    } else if (cursor < extent.last()
        && (extent.last() - cursor <= FEW || missingSinceTicks != Long.MAX_VALUE)) {
      stream.next(extent.incarnation(), cursor, handled(this::received));
    } else {
      stream.tail(extent.incarnation(), cursor, handled(this::received));
    }
    return Long.MAX_VALUE;
  }

  void stop() {
    stopped = true;
    dropDraft();
    stream.stopTailing();
  }

  private <T> Consumer<LogStream.Answer<T>> handled(Consumer<T> handler) {
    return answer -> {
      if (!stopped) {
        long before = cursor;
        try {
          answer.fold(handler.andThen(value -> judge()), this::failed);
        } catch (FormatException e) {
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
    inspectTicks = Long.MIN_VALUE;
    resumeTicks = clocks.ticksMillis() + RETRY_MILLIS;
  }

  private void inspected(LogStream.Extent now) {
    boolean same =
        extent != null && extent.incarnation() == now.incarnation() && cursor <= now.last();
    extent = now;
    if (!same) {
      Copy held = catalog.held(partition);
      long sequence =
          held == null || held.ledger.incarnation() != now.incarnation()
              ? 0
              : held.ledger.position().sequence();
      // The copy's own last entry is read again, to see that the stream still agrees with it.
      rewind(sequence > 0 && sequence <= now.last() ? sequence - 1 : 0);
    }
  }

  private void received(List<LogStream.Stored> entries) {
    long ticksMillis = clocks.ticksMillis();
    long last = extent == null ? 0 : extent.last();
    if (entries.isEmpty() && cursor < last) {
      missing(last, ticksMillis);
      return;
    }
    missingSinceTicks = Long.MAX_VALUE;
    for (LogStream.Stored stored : entries) {
      if (!take(stored.sequence(), Entry.decode(stored.bytes()))) {
        rewind(0);
        return;
      }
      cursor = stored.sequence();
    }
    if (role == Replica.Role.WARM && cursor >= last && !entries.isEmpty()) {
      resumeTicks = ticksMillis + GATHER_MILLIS;
    }
  }

  /** The stream counts entries that it does not give. */
  private void missing(long last, long ticksMillis) {
    missingSinceTicks = Math.min(missingSinceTicks, ticksMillis);
    resumeTicks = ticksMillis + RETRY_MILLIS;
    if (ticksMillis - missingSinceTicks >= MISSING_MILLIS) {
      rewind(0);
      cursor = last;
    }
  }

  /** Applies an entry, or skips it. Returns false if the stream must be read from its start. */
  private boolean take(long sequence, Entry entry) {
    Copy held = catalog.held(partition);
    if (held != null && entry.ledger().position().equals(held.ledger.position())) {
      attach();
    } else if (held != null && entry.previous().equals(held.ledger.position())) {
      attach();
      catalog.apply(held, entry, true, () -> {});
    } else if (!fromStart) {
      return false;
    } else if (draft != null && entry.previous().equals(draft.ledger.position())) {
      catalog.apply(draft, entry, draftWhole, () -> {});
      draftWhole |= entry.kind() == Entry.Kind.END;
    } else if (entry.kind() == Entry.Kind.BEGIN) {
      dropDraft();
      draft = catalog.draft(partition);
      catalog.apply(draft, entry, false, () -> {});
    } else if (sequence > cursor + 1) {
      dropDraft(); // Trimming overtook the draft.
    } else if (draft != null) {
      return true; // Written by a deposed owner onto a stream that had lost its tail.
    }
    seen = entry.ledger();
    return true;
  }

  private void judge() {
    problem = null;
    if (end() == null) {
      role = attached && role == Replica.Role.WARM ? role : Replica.Role.READING;
      return;
    }
    Copy held = catalog.held(partition);
    if (draft != null && draftWhole && (held == null || !held.ledger.includes(draft.ledger))) {
      catalog.promote(draft);
      draft = null;
      attach();
    }
    role = attached ? Replica.Role.WARM : Replica.Role.WANTING;
  }

  private void attach() {
    dropDraft();
    attached = true;
    fromStart = false;
  }

  private void rewind(long sequence) {
    dropDraft();
    cursor = sequence;
    fromStart = sequence == 0;
    attached = false;
    seen = null;
    missingSinceTicks = Long.MAX_VALUE;
    role = Replica.Role.READING;
  }

  private void dropDraft() {
    if (draft != null) {
      catalog.remove(draft);
      draft = null;
    }
    draftWhole = false;
  }
}
