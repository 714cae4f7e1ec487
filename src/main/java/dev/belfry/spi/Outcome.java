package dev.belfry.spi;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CodingErrorAction;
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

  /** How much of a receiver's answer is kept, in bytes of UTF-8. */
  private static final int MAX_RESPONSE_BYTES = 1_024;

  private static final Outcome DELIVERED = new Outcome(Kind.DELIVERED, "", null, 0);

  private final Kind kind;
  private final String reason;
  private final @Nullable Duration delay;
  private final int status;
  private final String response;

  private Outcome(Kind kind, String reason, @Nullable Duration delay, int status) {
    this(kind, reason, delay, status, "");
  }

  private Outcome(Kind kind, String reason, @Nullable Duration delay, int status, String response) {
    this.response = response;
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
    return new Outcome(kind, reason, delay, status, response);
  }

  /**
   * Returns a copy that records the first 1 KiB of the receiver's answer to a failed call. It goes
   * into the timer's history, where only those who may write see it, and never into a log or an
   * event.
   */
  public Outcome withResponse(String response) {
    if (kind == Kind.DELIVERED) {
      return this;
    }
    ByteBuffer start = ByteBuffer.allocate(MAX_RESPONSE_BYTES);
    // The encoder stops before the first character that does not fit.
    UTF_8
        .newEncoder()
        .onMalformedInput(CodingErrorAction.REPLACE)
        .encode(CharBuffer.wrap(response), start, true);
    return new Outcome(kind, reason, delay, status, UTF_8.decode(start.flip()).toString());
  }

  /** Returns the start of the receiver's answer to a failed call; empty if there is none. */
  public String response() {
    return response;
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
