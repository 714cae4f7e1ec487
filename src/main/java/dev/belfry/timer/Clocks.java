package dev.belfry.timer;

/** The two clocks that decisions are given, so that tests can move them. */
public interface Clocks {
  /** Returns the wall clock, which says when timers are due. It may step either way. */
  long nowMillis();

  /** Returns a clock that only goes forward, from no particular start. */
  long ticksNanos();

  /** Returns {@link #ticksNanos} in milliseconds. */
  default long ticksMillis() {
    return Math.floorDiv(ticksNanos(), 1_000_000);
  }
}
