package dev.belfry.timer;

/**
 * One finished attempt in a timer's history.
 *
 * @param status the receiver's status code, or 0
 * @param error why it failed; empty if it did not
 * @param response the start of the receiver's answer to a failed attempt, or empty
 */
public record Attempt(
    long startedMillis, long durationMillis, int status, String error, String response) {
  /** How much of a receiver's answer an outcome keeps, in bytes of UTF-8. */
  public static final int MAX_RESPONSE_BYTES = 1_024;

  public Attempt(long startedMillis, long durationMillis, int status, String error) {
    this(startedMillis, durationMillis, status, error, "");
  }

  public boolean hasResponse() {
    return !response.isEmpty();
  }

  /** Leaves the response out, which must not reach a log. */
  @Override
  public String toString() {
    return "Attempt[" + startedMillis + ", " + durationMillis + ", " + status + ", " + error + "]";
  }
}
