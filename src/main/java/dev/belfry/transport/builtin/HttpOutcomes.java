package dev.belfry.transport.builtin;

import dev.belfry.spi.Outcome;
import io.netty.handler.codec.DateFormatter;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Date;
import org.jspecify.annotations.Nullable;

/** What an HTTP status means for a timer. */
public final class HttpOutcomes {
  private static final int GONE = 410;

  /** Longer than any {@code retry.max}, and still safe to add to a time in milliseconds. */
  private static final long MAX_DELAY_SECONDS = 9_999_999_999L;

  private HttpOutcomes() {}

  public static Outcome of(int status, @Nullable String retryAfter, InstantSource clock) {
    if (status >= 200 && status <= 299) {
      return Outcome.delivered().withStatus(status);
    }
    // The standard phrase, since the receiver's own could repeat a secret from the request.
    String reason = "HTTP " + HttpResponseStatus.valueOf(status);
    if (status == GONE) {
      return Outcome.giveUp(reason).withStatus(status);
    }
    if (status >= 300 && status <= 399) {
      reason += "; redirects are not followed";
    }
    Duration delay = retryAfter == null ? null : delay(retryAfter.strip(), clock.instant());
    return (delay == null ? Outcome.retry(reason) : Outcome.retryAfter(delay, reason))
        .withStatus(status);
  }

  /** Reads seconds or an HTTP date. Returns null for anything else, or a date that has passed. */
  @SuppressWarnings("JavaUtilDate") // Netty's parser knows all three forms of HTTP date.
  private static @Nullable Duration delay(String value, Instant now) {
    if (!value.isEmpty() && value.chars().allMatch(c -> c >= '0' && c <= '9')) {
      return Duration.ofSeconds((long) Math.min(Double.parseDouble(value), MAX_DELAY_SECONDS));
    }
    Date date = DateFormatter.parseHttpDate(value);
    return date == null || !date.toInstant().isAfter(now)
        ? null
        : Duration.between(now, date.toInstant());
  }
}
