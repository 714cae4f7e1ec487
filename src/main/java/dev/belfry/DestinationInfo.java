package dev.belfry;

import java.time.Instant;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;

/**
 * How the timers of one destination are doing, in the whole cluster. Belfry implements this, and
 * may add methods to it.
 */
public interface DestinationInfo {
  /** Returns {@code scheme://host:port}, or {@code transport:} for callbacks that name no host. */
  String destination();

  /** Returns how many timers have been due for over a second, those held by a pause included. */
  long overdue();

  /** Returns how many timers have failed an attempt, and have another to come or under way. */
  long retrying();

  /** Returns how many timers are dead. */
  long dead();

  /** Returns how many calls are under way. */
  long inFlight();

  /** Returns when the first timer of the present trouble fell due, if there is trouble. */
  Optional<Instant> since();

  /** Returns the error of the latest failure, while there is trouble. */
  Optional<String> lastError();

  /** Returns whether the destination is paused. */
  boolean paused();

  /** Returns the most calls that the cluster may have in flight, unless the settings decide. */
  OptionalInt concurrency();

  /** Returns the most calls a second that the cluster may start, unless the settings decide. */
  OptionalDouble rate();
}
