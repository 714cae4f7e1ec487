package dev.belfry.codec;

/**
 * The two clocks that decisions are given, so that tests can move them. A field that ends in {@code
 * Monotonic} holds a reading of {@link #monotonicMillis}.
 *
 * <p>Every method named {@code pump} does the work that is due and returns a <em>delay</em>: in how
 * many milliseconds it must be called again if nothing else happens, or {@link #NEVER}.
 */
public interface Clocks {
  /** The instant that does not come, and the delay until it. */
  long NEVER = Long.MAX_VALUE;

  /** Returns the delay from now to an instant of the same clock: 0 if it has passed. */
  static long until(long instant, long now) {
    return instant == NEVER ? NEVER : instant <= now ? 0 : instant - now;
  }

  /** Returns the wall clock, which says when timers are due. It may step either way. */
  long nowMillis();

  /** Returns whether an application moves the wall clock by hand, so that its jumps are meant. */
  default boolean isManual() {
    return false;
  }

  /** Returns a clock that only goes forward, from no particular start. */
  long monotonicNanos();

  /** Returns {@link #monotonicNanos} in milliseconds. */
  default long monotonicMillis() {
    return Math.floorDiv(monotonicNanos(), 1_000_000);
  }
}
