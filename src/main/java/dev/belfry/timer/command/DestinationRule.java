package dev.belfry.timer.command;

import dev.belfry.codec.In;
import dev.belfry.codec.Out;

/**
 * What an operator has set for a destination, for the whole cluster.
 *
 * @param version orders the rules of one destination; about the time of the change, or 0 if there
 *     never was one
 * @param pausedMillis when the pause began, or 0
 * @param concurrency the most calls in flight, or 0 for each node's settings
 * @param rate the most calls a second, or 0 for each node's settings
 */
public record DestinationRule(
    String destination, long version, long pausedMillis, int concurrency, double rate) {
  private static final int MAX_LIMIT = 1_000_000;
  private static final double MIN_RATE = 0.001;

  /** A rule that sets nothing is kept this long, so that an older one cannot come back. */
  private static final long CLEARED_MILLIS = 86_400_000;

  public static DestinationRule none(String destination) {
    return new DestinationRule(destination, 0, 0, 0, 0);
  }

  /** Returns a concurrency that a user gave, or refuses it. */
  public static int checkConcurrency(double calls) {
    if (!(calls >= 1 && calls <= MAX_LIMIT && calls == Math.rint(calls))) {
      throw new IllegalArgumentException(
          "concurrency must be a whole number from 1 to "
              + MAX_LIMIT
              + "; to stop all calls, pause");
    }
    return (int) calls;
  }

  /** Returns a rate that a user gave, or refuses it. */
  public static double checkRate(double calls) {
    if (!(calls >= MIN_RATE && calls <= MAX_LIMIT)) {
      throw new IllegalArgumentException(
          "rate must be from "
              + MIN_RATE
              + " to "
              + MAX_LIMIT
              + " calls a second; to stop all calls, pause");
    }
    return calls;
  }

  public static DestinationRule read(In in) {
    return new DestinationRule(
        in.text(), in.number(), in.number(), in.count(), Double.longBitsToDouble(in.fixed()));
  }

  public Out write(Out out) {
    return out.text(destination)
        .number(version)
        .number(pausedMillis)
        .number(concurrency)
        .fixed(Double.doubleToLongBits(rate));
  }

  public boolean paused() {
    return pausedMillis != 0;
  }

  public boolean limits() {
    return concurrency > 0 || rate > 0;
  }

  public boolean setsAnything() {
    return paused() || limits();
  }

  public boolean canBeForgotten(long nowMillis) {
    return !setsAnything() && nowMillis - version > CLEARED_MILLIS;
  }

  public DestinationRule newer(DestinationRule other) {
    return other.version > version ? other : this;
  }
}
