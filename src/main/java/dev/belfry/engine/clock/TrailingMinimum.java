package dev.belfry.engine.clock;

/**
 * The least of the values seen over the last one to two periods. A period ends only when a value
 * arrives, so a long silence forgets nothing.
 */
final class TrailingMinimum {
  private final long periodMillis;
  private long periodEndMonotonic;
  private long previous = Long.MAX_VALUE;
  private long current = Long.MAX_VALUE;

  TrailingMinimum(long periodMillis, long monotonicMillis) {
    this.periodMillis = periodMillis;
    this.periodEndMonotonic = monotonicMillis + periodMillis;
  }

  void add(long value, long monotonicMillis) {
    if (monotonicMillis >= periodEndMonotonic) {
      periodEndMonotonic = monotonicMillis + periodMillis;
      previous = current;
      current = value;
    }
    current = Math.min(current, value);
  }

  long get() {
    return Math.min(previous, current);
  }

  boolean coversAWholePeriod() {
    return previous != Long.MAX_VALUE;
  }
}
