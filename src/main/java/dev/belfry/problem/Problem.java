package dev.belfry.problem;

import java.util.Locale;

/**
 * Every kind of trouble that a node reports. The name, in lower case, is the {@code kind} label of
 * the metric {@code belfry_problem}, and has an alert and an entry in the operations manual.
 */
public enum Problem {
  /** A write to storage has failed, or has not returned for seconds. */
  STORAGE_UNWRITABLE(Effect.NOT_READY),

  /** A file of the store in use is damaged. All that can be read is still served. */
  STORAGE_DAMAGED(Effect.STAYS_READY),

  /** A member has replaced a damaged store, whose files are still kept aside. */
  STORAGE_REBUILT(Effect.STAYS_READY),

  /** A partition has set aside timers whose records cannot be read. */
  UNREADABLE_TIMERS(Effect.STAYS_READY),

  /** The timer thread has not finished a round for seconds. */
  ENGINE_STALLED(Effect.NOT_READY),

  /** A file of certificates, keys or tokens has changed to something that cannot be used. */
  RELOAD_FAILED(Effect.STAYS_READY),

  /** The MongoDB or Scylla that holds this node's timers does not answer. */
  DATABASE_UNAVAILABLE(Effect.NOT_READY),

  /** That database cannot be given a checkpoint, or rid of the log that one has replaced. */
  DATABASE_CHECKPOINT_FAILED(Effect.STAYS_READY),

  /** A member that missed the step to a newer format is running, and cannot read the log. */
  OUTDATED_MEMBER(Effect.STAYS_READY),

  /** A memory budget has lately had no room for some work. */
  MEMORY_FULL(Effect.STAYS_READY),

  /** Clients hold as many connections as the node may have. */
  CONNECTIONS_FULL(Effect.STAYS_READY),

  /** Timers wait because no more sockets can be opened for calls. */
  SOCKETS_SHORT(Effect.STAYS_READY),

  /** A partition that this node owns has had no standby in sync for some time. */
  NO_STANDBY(Effect.STAYS_READY),

  /** A partition that this node owns has had no usable side stream for some time. */
  NO_SIDE_STREAM(Effect.STAYS_READY),
  /** JetStream keeps failing through the server that this node is connected to. */
  JETSTREAM_UNREACHABLE(Effect.STAYS_READY),
  /** A partition has nearly used its share of NATS's storage. */
  NATS_STORAGE_LOW(Effect.STAYS_READY),
  /** A NATS server has long had no current replica of a stream. */
  STREAM_DEGRADED(Effect.STAYS_READY),
  /** A stream lacks entries that a new replica would need. */
  STREAM_DAMAGED(Effect.STAYS_READY),
  /** A stream's settings were changed so that it would lose or refuse entries. */
  STREAM_SETTINGS(Effect.STAYS_READY),
  /** Another member's clock differs from this node's by seconds. */
  CLOCK_SKEW(Effect.STAYS_READY),
  /** This node's wall clock has lately jumped. */
  CLOCK_STEPPED(Effect.STAYS_READY),
  /** This node's clock is far from that of most members. */
  CLOCK_WRONG(Effect.NOT_READY);

  /** What a problem means for {@code /ready}. */
  enum Effect {
    STAYS_READY,
    NOT_READY
  }

  private final Effect effect;

  Problem(Effect effect) {
    this.effect = effect;
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  boolean blocksReadiness() {
    return effect == Effect.NOT_READY;
  }
}
