package dev.belfry.partition;

import dev.belfry.timer.Place;
import dev.belfry.timer.State;
import java.util.List;

/** Forgets finished timers once they are too old or too many, oldest first and a few at a time. */
final class Sweeper {
  private static final List<State> FINISHED = List.of(State.DELIVERED, State.CANCELLED, State.DEAD);
  private static final int STEP = 512;

  /** Under load the count may run this far over, so that one scan serves many timers. */
  private static final int SLACK = 128;

  private final Shelves shelves;
  private final HistorySettings settings;
  private final long share;
  private int steps;

  Sweeper(Shelves shelves, HistorySettings settings, int partitions) {
    this.shelves = shelves;
    this.settings = settings;
    this.share = (settings.count() + partitions - 1L) / partitions;
  }

  /** Returns whether there is enough to forget that it should not wait for the next round. */
  boolean behind() {
    return steps >= STEP || excess(State.DELIVERED) > SLACK || excess(State.CANCELLED) > SLACK;
  }

  /** Adds removals to a draft that has no other changes to timers. */
  void sweep(long nowMillis) {
    steps = 0;
    for (State state : FINISHED) {
      long cutoff =
          nowMillis - (state == State.DEAD ? settings.deadMillis() : settings.keepMillis());
      long through = excess(state) > 0 ? Long.MAX_VALUE : cutoff;
      shelves.scan(
          state, "", Place.START, through, (place, value) -> forget(state, place, value, cutoff));
    }
  }

  private boolean forget(State state, Place place, byte[] value, long cutoffMillis) {
    shelves.tally().of(state).head = place;
    if (place.timeMillis() > cutoffMillis && excess(state) <= 0) {
      return false;
    }
    if (steps >= STEP || shelves.changes().size() >= Partition.BATCH_BYTES / 2) {
      steps = STEP;
      return false;
    }
    steps++;
    shelves.forget(state, place, value);
    return true;
  }

  private long excess(State state) {
    return state == State.DEAD ? 0 : shelves.tally().of(state).count - share;
  }
}
