package dev.belfry.cli.bench;

import java.time.Duration;

/** How much work the benchmarks do. */
record Effort(int repeats, Duration round, Duration warmUp, Duration longRun, double scale) {
  Effort {
    if (repeats < 1 || round.toMillis() < 1 || longRun.toMillis() < 1 || scale <= 0) {
      throw new IllegalArgumentException("repeats, seconds, minutes and scale must be above 0");
    }
  }

  /** Scales a number of timers. */
  int count(int timers) {
    return (int) Math.max(1, Math.round(timers * scale));
  }
}
