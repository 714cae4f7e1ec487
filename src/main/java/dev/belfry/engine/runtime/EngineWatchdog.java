package dev.belfry.engine.runtime;

import dev.belfry.problem.Problem;
import dev.belfry.problem.Problems;
import java.util.function.LongSupplier;

/**
 * Reports a timer thread that no longer finishes its rounds. It counts its own looks, and reads no
 * clock, so a process that was frozen as a whole is not blamed when it wakes.
 */
final class EngineWatchdog {
  static final long LOOK_MILLIS = 500;
  static final int IDLE_LOOKS = 10;

  private final LongSupplier rounds;
  private final Problems problems;
  private long seenRounds;
  private int idleLooks;

  EngineWatchdog(LongSupplier rounds, Problems problems) {
    this.rounds = rounds;
    this.problems = problems;
  }

  /** Must be called every {@link #LOOK_MILLIS}, on one thread that is not the timer thread. */
  void look() {
    long now = rounds.getAsLong();
    idleLooks = now == seenRounds ? Math.min(idleLooks + 1, IDLE_LOOKS) : 0;
    seenRounds = now;
    problems.set(
        Problem.ENGINE_STALLED,
        idleLooks < IDLE_LOOKS
            ? null
            : "the timer thread has not finished a round for "
                + IDLE_LOOKS * LOOK_MILLIS / 1_000
                + " s, so no timer fires; a read from the disk may hang");
  }
}
