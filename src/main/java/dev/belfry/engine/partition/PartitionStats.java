package dev.belfry.engine.partition;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.State;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A partition's running totals, stored with every batch so that nothing is counted at start. */
final class PartitionStats {
  private static final List<State> STORED_ORDER =
      List.of(State.PENDING, State.FIRING, State.DEAD, State.DELIVERED, State.CANCELLED);

  private static final IndexKey END = IndexKey.END;

  private final Map<State, StateStats> byState = new EnumMap<>(State.class);

  /** The pending timers that are paused, which {@link #of} leaves out. */
  final StateStats paused = new StateStats();

  /** Roughly what the timers and their index entries take. */
  long bytes;

  /** Results of commands issued before this are gone, so such commands are refused. */
  long resultsFromMillis;

  /** When the latest command with a stored result was issued. */
  long resultsUntilMillis = -1;

  /** How far the timers are indexed by destination; null until that has begun, as in format 1. */
  @Nullable IndexProgress byDestination;

  /**
   * Every pending timer before this is held by its destination's pause. Only its time is stored.
   */
  IndexKey firstUnheld = IndexKey.START;

  /** The part of the totals that belongs to the {@link DestinationIndex}. */
  static final class IndexProgress {
    /** The id of the first timer that is not indexed yet, or null once all are. */
    @Nullable String nextId = "";

    /** The pending timers before this are counted as overdue. */
    IndexKey overdueBefore = IndexKey.START;

    /** What the index has added to {@link PartitionStats#bytes}. */
    long bytes;
  }

  /** The timers of one state. */
  static final class StateStats {
    long count;

    /**
     * No timer here is earlier. Scans start from it, and so step over no old tombstones. Only its
     * time is stored.
     */
    IndexKey head = END;

    void add(IndexKey indexKey) {
      count++;
      head = indexKey.compareTo(head) < 0 ? indexKey : head;
    }

    private void resetIfEmpty() {
      if (count == 0) {
        head = END;
      }
    }
  }

  PartitionStats(byte @Nullable [] stored) {
    if (stored != null) {
      In in = new In(stored);
      for (State state : STORED_ORDER) {
        of(state).count = in.number();
        of(state).head = new IndexKey(in.number(), "");
      }
      bytes = in.number();
      resultsFromMillis = in.number();
      resultsUntilMillis = in.number();
      if (in.hasMore()) {
        paused.count = in.number();
        paused.head = new IndexKey(in.number(), "");
      }
      if (in.hasMore()) {
        var progress = new IndexProgress();
        progress.nextId = in.flag() ? in.text() : null;
        progress.overdueBefore = IndexKey.read(in);
        progress.bytes = in.number();
        byDestination = progress;
        firstUnheld = new IndexKey(in.number(), "");
      }
    }
  }

  StateStats of(State state) {
    return byState.computeIfAbsent(state, s -> new StateStats());
  }

  /**
   * Resets the heads of states with no timers. Not before an open batch ends: scans still see what
   * it removed.
   */
  void endBatch() {
    byState.values().forEach(StateStats::resetIfEmpty);
    paused.resetIfEmpty();
  }

  /** Moves a state's head past all its timers, until one is added. */
  void passAll(State state) {
    of(state).head = END;
  }

  /**
   * Returns the stored form.
   *
   * @param passedOver whether heads may have moved past timers that could not be read, which the
   *     next owner should try again
   */
  byte[] encode(boolean passedOver) {
    Out out = new Out(128);
    for (State state : STORED_ORDER) {
      boolean rewind = passedOver && of(state).count > 0;
      out.number(of(state).count).number(rewind ? Long.MIN_VALUE : of(state).head.timeMillis());
    }
    out.number(bytes).number(resultsFromMillis).number(resultsUntilMillis);
    IndexProgress progress = byDestination;
    // Format 1 ends here. It has no paused timers, and no index by destination.
    if (paused.count > 0 || progress != null) {
      out.number(paused.count).number(paused.head.timeMillis());
    }
    if (progress != null) {
      out.flag(progress.nextId != null);
      if (progress.nextId != null) {
        out.text(progress.nextId);
      }
      progress.overdueBefore.write(out).number(progress.bytes);
      out.number(passedOver ? Long.MIN_VALUE : firstUnheld.timeMillis());
    }
    return out.toArray();
  }
}
