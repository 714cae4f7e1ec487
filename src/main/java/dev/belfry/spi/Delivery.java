package dev.belfry.spi;

import java.time.Instant;
import java.util.Optional;

/** One attempt to make a timer's call. Belfry implements this, and may add methods to it. */
public interface Delivery {
  /** Returns the id that every attempt at this firing shares, for receivers to drop repeats by. */
  String id();

  /** Returns the timer's id. */
  String timerId();

  /** Returns which attempt this is, from 1. */
  int attempt();

  /** Returns when the timer was created. */
  Instant created();

  /** Returns when this firing fell due. Retries do not change it. */
  Instant due();

  /** Returns whom to call. */
  Callback callback();

  /** Returns the timer's data. */
  Payload payload();

  /** Returns the W3C {@code traceparent} of the request that created the timer. */
  Optional<String> traceparent();
}
