package dev.belfry.spi;

import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How a delivery ended. Immutable. */
public final class Outcome {
  /** What is to become of the timer. */
  public enum Kind {
    /** The receiver has it. */
    DELIVERED,
    /** Try again, if attempts are left. */
    RETRY,
    /** Another attempt would not help. */
    GIVE_UP
  }

  private static final Outcome DELIVERED = new Outcome(Kind.DELIVERED, "", null, 0);

  private final Kind kind;
  private final String reason;
  private final @Nullable Duration delay;
  private final int status;

  private Outcome(Kind kind, String reason, @Nullable Duration delay, int status) {
    this.kind = kind;
    this.reason = Objects.requireNonNull(reason, "reason");
    this.delay = delay;
    this.status = status;
  }

  /** Returns the outcome of a call that the receiver accepted. */
  public static Outcome delivered() {
    return DELIVERED;
  }

  /** Asks for another attempt after the timer's own backoff. Users see the reason. */
  public static Outcome retry(String reason) {
    return new Outcome(Kind.RETRY, reason, null, 0);
  }

  /** Asks for another attempt no sooner than this delay, which {@code retry.max} caps. */
  public static Outcome retryAfter(Duration delay, String reason) {
    return new Outcome(Kind.RETRY, reason, Objects.requireNonNull(delay, "delay"), 0);
  }

  /** Ends the firing as failed, whatever attempts are left. Users see the reason. */
  public static Outcome giveUp(String reason) {
    return new Outcome(Kind.GIVE_UP, reason, null, 0);
  }

  /** Returns a copy that records the receiver's status code in the timer's history. */
  public Outcome withStatus(int status) {
    return new Outcome(kind, reason, delay, status);
  }

  /** Returns what is to become of the timer. */
  public Kind kind() {
    return kind;
  }

  /** Returns why the call failed; empty if it did not. */
  public String reason() {
    return reason;
  }

  /** Returns the least time to wait before the next attempt, if the transport named one. */
  public Optional<Duration> delay() {
    return Optional.ofNullable(delay);
  }

  /** Returns the receiver's status code, or 0 if there is none. */
  public int status() {
    return status;
  }

  @Override
  public String toString() {
    return reason.isEmpty() ? kind.toString() : kind + ": " + reason;
  }
}
