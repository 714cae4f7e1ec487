package dev.belfry;

/**
 * Something that happened to a timer on the node that owns it.
 *
 * <p>Listeners hear events in order, on a thread of their own, where they may block. They never
 * hold up a timer: if they fall far behind, events are dropped with a warning, and a crash loses
 * those not yet heard. Work that must be done belongs in a transport.
 *
 * <p>Belfry implements this, and may add methods and kinds to it.
 */
public interface TimerEvent {
  /** What happened. */
  enum Kind {
    /**
     * The timer was stored, perhaps in place of another. A patch, a pause and a resume count as
     * replacing it.
     */
    CREATED,
    /** The timer was cancelled or replaced. */
    CANCELLED,
    /** An attempt began. */
    STARTED,
    /** An attempt succeeded. */
    DELIVERED,
    /** An attempt failed or a firing expired. The timer's state says whether it is dead. */
    FAILED
  }

  /** Returns what happened. */
  Kind kind();

  /** Returns the timer that it happened to. */
  TimerInfo timer();
}
