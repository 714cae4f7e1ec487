package dev.belfry.partition;

import dev.belfry.timer.Place;
import dev.belfry.timer.State;
import dev.belfry.wire.In;
import dev.belfry.wire.Out;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A partition's running totals, stored with every batch so that nothing is counted at start. */
final class Tally {
  private static final List<State> STORED_ORDER =
      List.of(State.PENDING, State.FIRING, State.DEAD, State.DELIVERED, State.CANCELLED);

  private static final Place END = new Place(Long.MAX_VALUE, "");

  private final Map<State, Shelf> shelves = new EnumMap<>(State.class);

  /** Roughly what the timers and their index entries take. */
  long bytes;

  /** Results of commands issued before this are gone, so such commands are refused. */
  long resultsFromMillis;

  /** When the latest command with a stored result was issued. */
  long resultsUntilMillis = -1;

  /** The timers of one state. */
  static final class Shelf {
    long count;

    /**
     * No timer here is earlier. Scans start from it, and so step over no old tombstones. Only its
     * time is stored.
     */
    Place head = END;
  }

  Tally(byte @Nullable [] stored) {
    if (stored != null) {
      In in = new In(stored);
      for (State state : STORED_ORDER) {
        of(state).count = in.number();
        of(state).head = new Place(in.number(), "");
      }
      bytes = in.number();
      resultsFromMillis = in.number();
      resultsUntilMillis = in.number();
    }
  }

  Shelf of(State state) {
    return shelves.computeIfAbsent(state, s -> new Shelf());
  }

  void add(State state, Place place) {
    Shelf shelf = of(state);
    shelf.count++;
    shelf.head = place.compareTo(shelf.head) < 0 ? place : shelf.head;
  }

  void remove(State state) {
    of(state).count--;
  }

  /**
   * Resets the heads of empty shelves. Not before a draft ends: scans still see what it removed.
   */
  void endDraft() {
    for (Shelf shelf : shelves.values()) {
      if (shelf.count == 0) {
        shelf.head = END;
      }
    }
  }

  byte[] encode() {
    Out out = new Out(128);
    for (State state : STORED_ORDER) {
      out.number(of(state).count).number(of(state).head.timeMillis());
    }
    return out.number(bytes).number(resultsFromMillis).number(resultsUntilMillis).toArray();
  }
}
