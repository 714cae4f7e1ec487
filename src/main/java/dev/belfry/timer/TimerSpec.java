package dev.belfry.timer;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a client asked for, already validated. Two requests are "the same body" when their specs are
 * equal, so nothing here depends on when a request arrived.
 *
 * @param retry the request's own retry keys laid over the node's defaults
 */
public record TimerSpec(
    When when,
    Callback callback,
    Payload payload,
    List<String> tags,
    RetryPolicy retry,
    Options options) {

  public TimerSpec(
      When when, Callback callback, Payload payload, List<String> tags, RetryPolicy retry) {
    this(when, callback, payload, tags, retry, Options.NONE);
  }

  /** The schedule as it was asked for. */
  public sealed interface When {}

  /** A countdown, from the client's {@code created} if it gave one. */
  public record After(long timeoutMillis, @Nullable Long createdMillis) implements When {}

  /** A fixed time. */
  public record At(long epochMillis) implements When {}

  /** A cron expression in an IANA zone. */
  public record Recurring(String cron, String timezone) implements When {}

  /** A fixed grid through the series' start, or else through the time of its creation. */
  public record Every(long intervalMillis) implements When {}

  /**
   * Where a series begins and ends. Both times are inclusive.
   *
   * @param count the most occurrences, or 0 for no limit
   */
  public record Bounds(@Nullable Long startMillis, @Nullable Long untilMillis, long count) {
    public static final Bounds NONE = new Bounds(null, null, 0);
  }

  /**
   * Whom to tell of a firing that has failed for good.
   *
   * @param retry the accepting node's default, since a timer that is to give up quickly still wants
   *     its failure heard
   */
  public record OnFailure(Callback callback, RetryPolicy retry) {}

  /**
   * The fields that most timers leave out.
   *
   * @param jitterMillis the span that occurrences are spread over, or 0
   * @param expiresMillis how long after it fell due a firing may still be tried, or 0 for ever
   */
  public record Options(
      Bounds bounds, long jitterMillis, long expiresMillis, @Nullable OnFailure onFailure) {
    public static final Options NONE = new Options(Bounds.NONE, 0, 0, null);
  }

  /** Returns whether the timer fires again and again. */
  public boolean isSeries() {
    return when instanceof Recurring || when instanceof Every;
  }

  /**
   * Returns whether the two are equal but for the order of their tags, which clients keep in sets.
   */
  public boolean asksTheSameAs(TimerSpec other) {
    return equals(
            new TimerSpec(
                other.when, other.callback, other.payload, tags, other.retry, other.options))
        && Set.copyOf(tags).equals(Set.copyOf(other.tags));
  }

  public Bounds bounds() {
    return options.bounds();
  }

  public TimerSpec withWhen(When other) {
    return new TimerSpec(other, callback, payload, tags, retry, options);
  }

  public TimerSpec withPayload(Payload other) {
    return new TimerSpec(when, callback, other, tags, retry, options);
  }

  public TimerSpec withCallback(Callback other) {
    return new TimerSpec(when, other, payload, tags, retry, options);
  }

  public TimerSpec withOptions(Options other) {
    return new TimerSpec(when, callback, payload, tags, retry, other);
  }

  /** Returns a copy with another callback for failures, if this has one. */
  public TimerSpec withFailureCallback(Callback other) {
    OnFailure old = options.onFailure();
    OnFailure changed = old == null ? null : new OnFailure(other, old.retry());
    return withOptions(
        new Options(options.bounds(), options.jitterMillis(), options.expiresMillis(), changed));
  }

  /** Returns a copy whose callback has none of the fields that format 1 drops. */
  public TimerSpec withoutExtras() {
    return callback.extras().isEmpty() ? this : withCallback(callback.withExtras(Map.of()));
  }

  /** Returns whether format 1 can hold this. */
  boolean isPlain() {
    return options.equals(Options.NONE) && !(when instanceof Every) && callback.timeout().isEmpty();
  }
}
