package dev.belfry.cli.bench;

import java.time.Duration;

/**
 * How hard and how long a {@link Load} sends. It ends at the first of its two limits.
 *
 * @param perSecond requests a second, sent on schedule whatever the answers do (an open loop); or 0
 *     for each connection to send as soon as it is answered (a closed loop)
 */
record Plan(int connections, double perSecond, Duration duration, int requests) {
  /** Leaves a timer's number within its digits in a {@link Stamp}. */
  static final int MAX_REQUESTS = 999_999_999;

  static Plan closed(int connections, Duration duration) {
    return new Plan(connections, 0, duration, MAX_REQUESTS);
  }

  static Plan open(int connections, double perSecond, Duration duration) {
    return new Plan(connections, perSecond, duration, MAX_REQUESTS);
  }

  Plan atMost(int limit) {
    return new Plan(connections, perSecond, duration, limit);
  }

  boolean isOpen() {
    return perSecond > 0;
  }
}
