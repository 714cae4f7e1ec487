package dev.belfry;

import java.time.Duration;
import java.util.Objects;

/** How often a call is tried, and how the pause between attempts grows. Immutable. */
public final class Retry {
  private final int attempts;
  private final Duration initial;
  private final double factor;
  private final Duration max;

  private Retry(int attempts, Duration initial, double factor, Duration max) {
    this.attempts = attempts;
    this.initial = Objects.requireNonNull(initial, "initial");
    this.factor = factor;
    this.max = Objects.requireNonNull(max, "max");
  }

  /** Returns a policy whose pauses start at {@code initial} and grow up to {@code max}. */
  public static Retry backoff(int attempts, Duration initial, double factor, Duration max) {
    return new Retry(attempts, initial, factor, max);
  }

  /** Returns the policy of a single attempt. */
  public static Retry never() {
    return new Retry(1, Duration.ofSeconds(1), 1, Duration.ofSeconds(1));
  }

  /** Returns how many attempts are made before the timer is dead. */
  public int attempts() {
    return attempts;
  }

  /** Returns the pause after the first failure, before jitter. */
  public Duration initial() {
    return initial;
  }

  /** Returns how many times longer each pause is than the last. */
  public double factor() {
    return factor;
  }

  /** Returns the longest pause. */
  public Duration max() {
    return max;
  }
}
