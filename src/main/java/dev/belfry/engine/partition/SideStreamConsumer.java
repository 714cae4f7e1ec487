package dev.belfry.engine.partition;

import static java.util.Objects.requireNonNull;

import dev.belfry.codec.Feature;
import dev.belfry.replication.PartitionLog;
import dev.belfry.replication.side.SideCursor;
import dev.belfry.replication.side.SideEntry.Start;
import dev.belfry.replication.side.SideEntry.Started;
import dev.belfry.replication.side.SideLog;
import dev.belfry.replication.side.SideStream;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerTransitions;
import dev.belfry.timer.command.Command;
import dev.belfry.timer.command.FilterCommand;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * An owner's upkeep of its side stream: it folds the starts there into the partition's state, moves
 * the cursor past them, and notices when NATS has lost entries.
 */
final class SideStreamConsumer {
  private static final long INSPECT_MILLIS = 2_000;
  private static final long QUICK_INSPECT_MILLIS = 500;
  private static final long TROUBLE_MILLIS = 30_000;

  /** How far ahead the clock of the node that wrote a lost start may have been. */
  private static final long SKEW_MILLIS = 30_000;

  private final SideLog side;
  private final TimerStore store;
  private final PartitionContext context;
  private final long epoch;

  /** As of the open batch. */
  private @Nullable SideCursor cursor;

  private long folded;
  private int foldedCalls;
  private long inspectMonotonic = Long.MIN_VALUE;
  private long lastWhenAsked;
  private SideStream.@Nullable Span inspected;
  private boolean seemedShort;
  private boolean ledApart;
  private String obstacle = "";
  private long fineMonotonic;

  SideStreamConsumer(SideLog side, PartitionLog log, TimerStore store, PartitionContext context) {
    this.side = side;
    this.store = store;
    this.context = context;
    this.epoch = log.epoch();
    this.fineMonotonic = context.clocks().monotonicMillis();
    this.cursor = SideCursor.decode(log.state().get(Keys.sideCursor()));
    if (cursor != null) {
      folded = cursor.sequence();
      side.moveTo(cursor);
      side.suspectMore();
    }
  }

  /** Returns whether the partition has a side stream. */
  boolean active() {
    return cursor != null;
  }

  /** Returns whether the side stream was last found with another leader than the log's. */
  boolean ledApart() {
    return ledApart;
  }

  /**
   * Returns why the partition has long been without the side stream that it should have, or null.
   */
  @Nullable String trouble(long monotonicMillis) {
    return !ledApart && !obstacle.isEmpty() && monotonicMillis - fineMonotonic >= TROUBLE_MILLIS
        ? obstacle
        : null;
  }

  /** Begins a batch. Returns whether the cursor has been set anew, which voids all holds so far. */
  boolean begin(long nowMillis, long monotonicMillis) {
    if (cursor != null) {
      side.moveTo(cursor);
    }
    SideStream.Span span = inspected;
    inspected = null;
    boolean restarted = span != null && examine(span, nowMillis);
    boolean wanted =
        active() || (context.usable().test(Feature.SIDE_STREAM) && side.stream().isWorthHaving());
    if (!wanted || ledApart) {
      fineMonotonic = monotonicMillis;
    }
    if (wanted && monotonicMillis >= inspectMonotonic) {
      inspect();
    }
    return restarted;
  }

  /** Folds what has been read into the open batch, and returns whether all of it fitted. */
  boolean fold() {
    long readUntil = store.decodedBytes() + DueTimers.READ_BYTES;
    while (active() && folded < side.last()) {
      if (side.at(folded + 1) instanceof Start start) {
        while (foldedCalls < start.calls().size()) {
          if (store.changes().size() >= Partition.BATCH_BYTES / 2
              || store.decodedBytes() >= readUntil) {
            return false;
          }
          fold(start, start.calls().get(foldedCalls++));
        }
      }
      folded++;
      foldedCalls = 0;
    }
    return true;
  }

  boolean hasUnfoldedStarts() {
    return active()
        && LongStream.rangeClosed(folded + 1, side.last())
            .anyMatch(at -> side.at(at) instanceof Start);
  }

  /**
   * Counts an attempt for a timer about to be changed, if the record of one may have been lost. A
   * change that leaves it as it is counts only the first, so that repeating the change adds no
   * more.
   */
  void countLostStart(Command.Change change) {
    Timer timer = cursor == null || cursor.lostMillis() == 0 ? null : store.get(change.id());
    if (timer == null
        || cursor == null
        || timer.paused()
        || timer.firing().dueMillis() > cursor.lostMillis()) {
      return;
    }
    boolean ends =
        change instanceof Command.Cancel
            || change instanceof FilterCommand.CancelMatch
            || (change instanceof Command.Store next
                && !next.timer().spec().when().equals(timer.spec().when()));
    if (ends || timer.totalAttempts() == 0) {
      count(timer);
    }
  }

  /** Ends a batch, with the cursor as far on as it may be: not past this sequence. */
  void end(long atMost) {
    long next = Math.min(folded, atMost);
    if (cursor != null && next > cursor.sequence()) {
      write(cursor.at(next));
    }
  }

  private void fold(Start start, Started call) {
    Timer timer = store.get(call.id());
    if (timer == null) {
      return;
    }
    boolean sameFiring = timer.firing().deliveryId().equals(call.deliveryId());
    if (sameFiring && timer.state().live() && timer.totalAttempts() == call.serial() - 1) {
      long startedIn = start.epoch() == Start.CLAIMANT ? epoch : start.epoch();
      store.inherit(notFiring(timer), new FiringRecord(start.startedMillis(), startedIn));
    } else if (!sameFiring || start.epoch() != timer.firing().epoch()) {
      // Otherwise one owner wrote both records of this attempt, and made one call.
      count(timer);
    }
  }

  private void count(Timer timer) {
    if (timer.state().live() || timer.state() == State.DEAD) {
      // The report of an attempt in flight would no longer match the count.
      Timer old = notFiring(timer);
      store.put(old, TimerTransitions.countAttempt(old));
    }
  }

  private Timer notFiring(Timer timer) {
    if (timer.state() != State.FIRING) {
      return timer;
    }
    store.put(timer, TimerTransitions.interrupt(timer));
    return requireNonNull(store.get(timer.id()));
  }

  private void inspect() {
    inspectMonotonic = Long.MAX_VALUE;
    lastWhenAsked = side.last();
    side.stream()
        .inspect(
            answer -> {
              ledApart = false;
              answer.fold(
                  span -> {
                    inspected = span;
                    ledApart = span.ledApart();
                    obstacle = "NATS does not give it another leader than the log's";
                  },
                  reason -> obstacle = reason);
              boolean quick = inspected != null && !ledApart;
              inspectMonotonic =
                  context.clocks().monotonicMillis()
                      + (quick ? QUICK_INSPECT_MILLIS : INSPECT_MILLIS);
            });
  }

  private boolean examine(SideStream.Span span, long nowMillis) {
    boolean isShort = span.last() < lastWhenAsked;
    // A new leader may take a moment to find its last entries.
    boolean lostTail = isShort && seemedShort;
    seemedShort = isShort;
    if (cursor != null
        && span.incarnation() == cursor.incarnation()
        && span.before() <= side.last()
        && !lostTail) {
      if (span.last() > side.last()) {
        side.suspectMore();
      }
      return false;
    }
    boolean unused = cursor == null && span.last() == 0;
    var fresh =
        new SideCursor(span.incarnation(), span.last(), unused ? 0 : nowMillis + SKEW_MILLIS);
    side.restartAt(fresh);
    folded = fresh.sequence();
    foldedCalls = 0;
    write(fresh);
    return true;
  }

  private void write(SideCursor next) {
    cursor = next;
    store.changes().put(Keys.sideCursor(), next.encode());
  }
}
