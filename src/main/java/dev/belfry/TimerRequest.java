package dev.belfry;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A timer to be created: when, whom to call, and with what. Exactly one of {@link #timeout}, {@link
 * #time} and {@link #cron} is present. Immutable.
 */
public final class TimerRequest {
  private final Object when;
  private final Callback callback;
  private final Payload data;
  private final List<String> tags;
  private final @Nullable Retry retry;

  private record Series(String cron, ZoneId timezone) {}

  private TimerRequest(
      Object when, Callback callback, Payload data, List<String> tags, @Nullable Retry retry) {
    this.when = Objects.requireNonNull(when, "the time");
    this.callback = Objects.requireNonNull(callback, "callback");
    this.data = Objects.requireNonNull(data, "data");
    this.tags = List.copyOf(tags);
    this.retry = retry;
  }

  /**
   * Returns a timer that fires after a countdown, from 1 ms to 24 days. Beyond, use {@link #at}.
   */
  public static TimerRequest after(Duration timeout, Callback callback) {
    return new TimerRequest(timeout, callback, Payload.none(), List.of(), null);
  }

  /** Returns a timer that fires at a time up to 100 years ahead. A past time fires at once. */
  public static TimerRequest at(Instant time, Callback callback) {
    return new TimerRequest(time, callback, Payload.none(), List.of(), null);
  }

  /** Returns a timer that fires on a cron schedule until it is cancelled. */
  public static TimerRequest recurring(String cron, ZoneId timezone, Callback callback) {
    Series series = new Series(Objects.requireNonNull(cron), Objects.requireNonNull(timezone));
    return new TimerRequest(series, callback, Payload.none(), List.of(), null);
  }

  /** Returns a copy that delivers this data. */
  public TimerRequest withData(Payload data) {
    return new TimerRequest(when, callback, data, tags, retry);
  }

  /** Returns a copy with these tags, at most 16, to list and cancel by. */
  public TimerRequest withTags(List<String> tags) {
    return new TimerRequest(when, callback, data, tags, retry);
  }

  /** Returns a copy that is retried so, and not as the node's {@code retry} settings say. */
  public TimerRequest withRetry(Retry retry) {
    return new TimerRequest(when, callback, data, tags, Objects.requireNonNull(retry, "retry"));
  }

  /** Returns the countdown, if this was made by {@link #after}. */
  public Optional<Duration> timeout() {
    return when(Duration.class);
  }

  /** Returns the time, if this was made by {@link #at}. */
  public Optional<Instant> time() {
    return when(Instant.class);
  }

  /** Returns the cron expression, if this was made by {@link #recurring}. */
  public Optional<String> cron() {
    return when(Series.class).map(Series::cron);
  }

  /** Returns the zone of the cron expression, if there is one. */
  public Optional<ZoneId> timezone() {
    return when(Series.class).map(Series::timezone);
  }

  /** Returns whom to call. */
  public Callback callback() {
    return callback;
  }

  /** Returns what to deliver. */
  public Payload data() {
    return data;
  }

  /** Returns the tags. */
  public List<String> tags() {
    return tags;
  }

  /** Returns how to retry, or nothing if that is left to the node. */
  public Optional<Retry> retry() {
    return Optional.ofNullable(retry);
  }

  @Override
  public String toString() {
    return "TimerRequest[" + when + ", " + callback + "]";
  }

  private <T> Optional<T> when(Class<T> kind) {
    return Optional.of(when).filter(kind::isInstance).map(kind::cast);
  }
}
