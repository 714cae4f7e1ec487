package dev.belfry.timer;

import dev.belfry.spi.Outcome;
import java.util.List;
import java.util.Set;
import java.util.UUID;

/** What can be asked of one partition. {@link Timers} says what each is answered with. */
public sealed interface Command {
  /** Returns roughly how many bytes of memory it holds. */
  default int weight() {
    return 256;
  }

  /**
   * A client's change. Carrying one out twice could differ from once, so a cluster logs its result.
   */
  sealed interface Change extends Command {}

  /** A change that brings a whole timer. */
  sealed interface Store extends Change {
    Timer timer();

    @Override
    default int weight() {
      return TimerCodec.weight(timer());
    }
  }

  /** Stores a new timer. */
  record Create(Timer timer, boolean generatedId) implements Store {}

  /** Takes a live timer's place. */
  record Replace(Timer timer) implements Store {}

  /** Stores a timer from a backup. */
  record Restore(Timer timer) implements Store {}

  /** Cancels a timer, if it has this tag or the tag is empty. */
  record Cancel(String id, String tag) implements Change {}

  /** Makes a timer due now. */
  record Fire(String id) implements Change {}

  /** Reads a timer. */
  record Get(String id) implements Command {
    /** Counts for its reply, so that few enough share a message for the largest timers to fit. */
    @Override
    public int weight() {
      return 8 << 10;
    }
  }

  /** Lists the places of timers with this tag, or of all if it is empty. */
  record Scan(Set<State> states, String tag, Place after, int limit) implements Command {}

  /**
   * Says how an attempt ended.
   *
   * @param serial the timer's total attempts once this one had started
   */
  record Report(String id, UUID deliveryId, long serial, long durationMillis, Outcome outcome)
      implements Command {}

  /**
   * Takes over a run of a source's timers, and answers how many of the source's it now has.
   *
   * @param first how many of the source's timers for this partition come before these
   * @param related whether the source is a branch of this partition's own history
   */
  record Adopt(String source, long first, boolean related, List<Timer> timers) implements Command {
    @Override
    public int weight() {
      return 256 + timers.stream().mapToInt(TimerCodec::weight).sum();
    }
  }
}
