package dev.belfry;

import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What to ask of an endpoint, and how patiently. Immutable: each change gives a new call. */
public final class Call {
  private static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(5);
  private static final Duration MAX_TIMEOUT = Duration.ofMillis(Integer.MAX_VALUE);
  private static final String TRACEPARENT = "traceparent";
  private static final String TRACESTATE = "tracestate";
  private static final Pattern VALID_TRACEPARENT =
      Pattern.compile(
          "(?!ff)[0-9a-f]{2}-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}(-.*)?");

  private final String endpoint;
  private final Buffer body;
  private final Map<String, String> headers;
  private final Duration timeout;
  private final int retries;
  private final Duration retryPause;
  private final boolean idempotent;

  private Call(
      String endpoint,
      Buffer body,
      Map<String, String> headers,
      Duration timeout,
      int retries,
      Duration retryPause,
      boolean idempotent) {
    this.endpoint = Objects.requireNonNull(endpoint, "endpoint");
    this.body = Objects.requireNonNull(body, "body");
    this.headers = headers;
    this.timeout = timeout;
    this.retries = retries;
    this.retryPause = retryPause;
    this.idempotent = idempotent;
  }

  /** Returns a call with no headers, a timeout of 5 seconds and no retries. */
  public static Call to(String endpoint, Buffer body) {
    return new Call(endpoint, body, Map.of(), DEFAULT_TIMEOUT, 0, Duration.ZERO, false);
  }

  /** Returns a call whose body is JSON, with the same defaults. */
  public static Call to(String endpoint, JsonObject body) {
    return to(endpoint, body.toBuffer());
  }

  /** Sets a header. Its name is put in lower case. */
  public Call withHeader(String name, String value) {
    Map<String, String> more = new HashMap<>(headers);
    more.put(name.toLowerCase(Locale.ROOT), value);
    return new Call(endpoint, body, Map.copyOf(more), timeout, retries, retryPause, idempotent);
  }

  /**
   * Sets the W3C trace context, as the headers {@code traceparent} and {@code tracestate}. If the
   * parent is absent or malformed both are left out, as that standard asks.
   */
  public Call withTrace(@Nullable String traceparent, @Nullable String tracestate) {
    if (traceparent == null || !VALID_TRACEPARENT.matcher(traceparent).matches()) {
      return this;
    }
    Call traced = withHeader(TRACEPARENT, traceparent);
    return tracestate == null ? traced : traced.withHeader(TRACESTATE, tracestate);
  }

  /**
   * Sets how long to wait for the answer, all retries included. The endpoint sees what is left.
   *
   * @throws IllegalArgumentException if it is negative or above 24 days
   */
  public Call withTimeout(Duration timeout) {
    requireInRange("timeout", timeout);
    return new Call(endpoint, body, headers, timeout, retries, retryPause, idempotent);
  }

  /**
   * Repeats the call after a failure that is {@linkplain CallException#retrySafe safe to retry}.
   *
   * @param retries how many attempts may follow the first
   * @param pause the wait before the first retry; it doubles each time, up to 32 times itself
   * @throws IllegalArgumentException if either is negative
   */
  public Call withRetries(int retries, Duration pause) {
    if (retries < 0) {
      throw new IllegalArgumentException("retries must be 0 or more, not " + retries);
    }
    requireInRange("pause", pause);
    return new Call(endpoint, body, headers, timeout, retries, pause, idempotent);
  }

  /** Says that running twice does no harm, so that an unknown outcome is retried too. */
  public Call asIdempotent() {
    return new Call(endpoint, body, headers, timeout, retries, retryPause, true);
  }

  /** Takes over the trace context of a request being answered, and its deadline if sooner. */
  public Call causedBy(Channel.Request request) {
    Duration remaining = request.remaining();
    return withTrace(request.headers().get(TRACEPARENT), request.headers().get(TRACESTATE))
        .withTimeout(remaining.compareTo(timeout) < 0 ? remaining : timeout);
  }

  /** Returns the name to call. */
  public String endpoint() {
    return endpoint;
  }

  /** Returns the body. */
  public Buffer body() {
    return body;
  }

  /** Returns the headers. */
  public Map<String, String> headers() {
    return headers;
  }

  /** Returns how long to wait for the answer. */
  public Duration timeout() {
    return timeout;
  }

  /** Returns how many attempts may follow the first. */
  public int retries() {
    return retries;
  }

  /** Returns the wait before the first retry. */
  public Duration retryPause() {
    return retryPause;
  }

  /** Returns whether an unknown outcome may be retried. */
  public boolean idempotent() {
    return idempotent;
  }

  private static void requireInRange(String name, Duration value) {
    if (value.isNegative() || value.compareTo(MAX_TIMEOUT) > 0) {
      throw new IllegalArgumentException(name + " must be from 0 to 24 days, not " + value);
    }
  }
}
