package dev.belfry.timer.command;

import dev.belfry.spi.Outcome;
import dev.belfry.timer.Timer;

/**
 * Hears what the partitions that this node owns have committed. Called on the timer thread, for
 * every timer: a listener must not block or throw, and should hand slow work to a bounded queue.
 */
public interface TimerListener {
  /** A timer was created, restored or merged in, or replaced another. */
  default void created(Timer timer) {}

  /** A timer was cancelled or replaced. */
  default void cancelled(Timer timer) {}

  /** A live timer was patched, paused or resumed. */
  default void edited(Timer old, Timer timer) {}

  /** An attempt starts now. The first is late by {@code nowMillis - timer.firing().dueMillis()}. */
  default void started(Timer timer, long nowMillis) {}

  /**
   * An attempt ended or a firing expired, and left the timer so: delivered, dead, or pending again.
   */
  default void finished(Timer timer, Outcome outcome) {}

  /** A batch took this long to become durable. */
  default void committed(long nanos) {}

  /** This node now owns a partition; {@code planned} is false if its owner had died. */
  default void acquired(int partition, boolean planned) {}

  /** This node no longer owns a partition. */
  default void released(int partition) {}
}
