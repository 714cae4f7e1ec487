package dev.belfry;

import java.time.Instant;
import java.util.Optional;

/** A timer as it was at one moment. Belfry implements this, and may add methods to it. */
public interface TimerInfo {
  /** Where a timer is in its life. */
  enum State {
    /** Waiting for its time, or for its next attempt. */
    PENDING,
    /** A call is under way. */
    FIRING,
    /** Out of attempts, and kept for replay. */
    DEAD,
    /** The receiver has it. */
    DELIVERED,
    /** Cancelled before it was delivered. */
    CANCELLED
  }

  /** Returns the timer's id. */
  String id();

  /** Returns where the timer is in its life. */
  State state();

  /** Returns whether the timer is paused. Its state is still pending or firing. */
  default boolean paused() {
    return false;
  }

  /** Returns what was asked for. Its callback may hold secrets: do not log it. */
  TimerRequest request();

  /** Returns when the timer was created. */
  Instant created();

  /** Returns when the current occurrence falls due, or the last one did. */
  Instant due();

  /** Returns how many attempts at that occurrence have started. */
  int attempts();

  /** Returns why the latest attempt failed, if it did, or that a firing has since expired. */
  Optional<String> lastError();

  /**
   * Returns the start of the receiver's answer to the latest attempt, if that failed and {@code
   * history:responses} keeps answers. It is the receiver's own text: do not trust it.
   */
  default Optional<String> lastResponse() {
    return Optional.empty();
  }
}
