package dev.belfry;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * A timer to be created: when, whom to call, and with what. Exactly one of {@link #timeout}, {@link
 * #time}, {@link #cron} and {@link #interval} is present. Immutable.
 */
public final class TimerRequest {
  private final Object when;
  private final Callback callback;
  private final Payload data;
  private final List<String> tags;
  private final @Nullable Retry retry;
  private final Map<Option, Object> options;

  private record Series(String cron, ZoneId timezone) {}

  private record Interval(Duration length) {}

  private enum Option {
    START,
    UNTIL,
    COUNT,
    JITTER,
    EXPIRES,
    ON_FAILURE
  }

  private TimerRequest(Object when, Callback callback) {
    this(when, callback, Payload.none(), List.of(), null, Map.of());
  }

  private TimerRequest(
      Object when,
      Callback callback,
      Payload data,
      List<String> tags,
      @Nullable Retry retry,
      Map<Option, Object> options) {
    this.when = Objects.requireNonNull(when, "the time");
    this.callback = Objects.requireNonNull(callback, "callback");
    this.data = Objects.requireNonNull(data, "data");
    this.tags = List.copyOf(tags);
    this.retry = retry;
    this.options = options;
  }

  /** Returns a timer that fires after a countdown, from 1 ms to 100 years. */
  public static TimerRequest after(Duration timeout, Callback callback) {
    return new TimerRequest(timeout, callback);
  }

  /** Returns a timer that fires at a time up to 100 years ahead. A past time fires at once. */
  public static TimerRequest at(Instant time, Callback callback) {
    return new TimerRequest(time, callback);
  }

  /** Returns a timer that fires on a cron schedule until it is cancelled. */
  public static TimerRequest recurring(String cron, ZoneId timezone, Callback callback) {
    Series series = new Series(Objects.requireNonNull(cron), Objects.requireNonNull(timezone));
    return new TimerRequest(series, callback);
  }

  /**
   * Returns a timer that fires at a fixed interval of 100 ms or more, from its {@linkplain
   * #withStart start}, or else from one interval after it is created. Its occurrences never drift.
   */
  public static TimerRequest every(Duration interval, Callback callback) {
    return new TimerRequest(new Interval(Objects.requireNonNull(interval, "interval")), callback);
  }

  /** Returns a copy that delivers this data. */
  public TimerRequest withData(Payload data) {
    return new TimerRequest(when, callback, data, tags, retry, options);
  }

  /** Returns a copy with these tags, at most 16, to list and cancel by. */
  public TimerRequest withTags(List<String> tags) {
    return new TimerRequest(when, callback, data, tags, retry, options);
  }

  /** Returns a copy that is retried so, and not as the node's {@code retry} settings say. */
  public TimerRequest withRetry(Retry retry) {
    return new TimerRequest(
        when, callback, data, tags, Objects.requireNonNull(retry, "retry"), options);
  }

  /** Returns a copy that calls this in place of its own callback. */
  public TimerRequest withCallback(Callback callback) {
    return new TimerRequest(when, callback, data, tags, retry, options);
  }

  /** Returns a copy of a series that has no occurrence before this time. */
  public TimerRequest withStart(Instant start) {
    return with(Option.START, start);
  }

  /** Returns a copy of a series that has no occurrence after this time. */
  public TimerRequest withUntil(Instant until) {
    return with(Option.UNTIL, until);
  }

  /** Returns a copy of a series that has at most this many occurrences. */
  public TimerRequest withCount(int count) {
    return with(Option.COUNT, count);
  }

  /**
   * Returns a copy whose occurrences are all later by one share of this, drawn from the timer's id.
   */
  public TimerRequest withJitter(Duration jitter) {
    return with(Option.JITTER, jitter);
  }

  /** Returns a copy that starts no attempt later than this after a firing fell due. */
  public TimerRequest withExpires(Duration expires) {
    return with(Option.EXPIRES, expires);
  }

  /**
   * Returns a copy that calls this when a firing has failed for good or expired. The call's data is
   * a JSON object with {@code id}, {@code due}, {@code attempts}, {@code lastError} and {@code
   * data}.
   */
  public TimerRequest withOnFailure(Callback onFailure) {
    return with(Option.ON_FAILURE, onFailure);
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

  /** Returns the interval, if this was made by {@link #every}. */
  public Optional<Duration> interval() {
    return when(Interval.class).map(Interval::length);
  }

  /** Returns what {@link #withStart} set. */
  public Optional<Instant> start() {
    return option(Option.START, Instant.class);
  }

  /** Returns what {@link #withUntil} set. */
  public Optional<Instant> until() {
    return option(Option.UNTIL, Instant.class);
  }

  /** Returns what {@link #withCount} set. */
  public OptionalInt count() {
    return option(Option.COUNT, Integer.class).map(OptionalInt::of).orElse(OptionalInt.empty());
  }

  /** Returns what {@link #withJitter} set. */
  public Optional<Duration> jitter() {
    return option(Option.JITTER, Duration.class);
  }

  /** Returns what {@link #withExpires} set. */
  public Optional<Duration> expires() {
    return option(Option.EXPIRES, Duration.class);
  }

  /** Returns what {@link #withOnFailure} set. */
  public Optional<Callback> onFailure() {
    return option(Option.ON_FAILURE, Callback.class);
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

  private TimerRequest with(Option option, Object value) {
    Map<Option, Object> more = new EnumMap<>(Option.class);
    more.putAll(options);
    more.put(option, Objects.requireNonNull(value));
    return new TimerRequest(when, callback, data, tags, retry, more);
  }

  private <T> Optional<T> option(Option option, Class<T> kind) {
    return Optional.ofNullable(kind.cast(options.get(option)));
  }
}
