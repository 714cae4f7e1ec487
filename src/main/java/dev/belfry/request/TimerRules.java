package dev.belfry.request;

import com.google.common.base.Utf8;
import dev.belfry.schedule.Cron;
import dev.belfry.schedule.Times;
import dev.belfry.spi.Callback;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.function.LongFunction;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether a timer is valid, and fixes its due time. Every way into a node goes through
 * here, and then asks the transport about the callback. A refusal is an {@link
 * IllegalArgumentException} that names the field. Thread-safe.
 */
public final class TimerRules {
  static final String TIMEOUT_RULE =
      "timeout must be a number of milliseconds from 1 to 2147483647; for a later time use at";

  private static final int MAX_TAGS = 16;
  private static final int MAX_TAG_BYTES = 256;
  private static final int MAX_CRON_LENGTH = 1024;
  private static final long CENTURY_MILLIS = 36_525 * 86_400_000L;
  private static final Pattern HEADER_NAME = Pattern.compile("[-!#$%&'*+.^_`|~0-9A-Za-z]+");
  private static final Pattern TRACEPARENT =
      Pattern.compile("00-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}");

  private final RuleSettings settings;
  private final InstantSource clock;
  private final LongFunction<String> ids;

  /** Takes, last, what makes an id for a timer created at a given time. */
  public TimerRules(RuleSettings settings, InstantSource clock, LongFunction<String> ids) {
    this.ids = ids;
    this.settings = settings;
    this.clock = clock;
  }

  /** Returns the limits and defaults in force. */
  public RuleSettings settings() {
    return settings;
  }

  /**
   * Checks a request and returns its timer. Time is rounded up, so that it is never early.
   *
   * @param id the client's, or null to make one
   * @param traceparent dropped unless it is valid, as W3C Trace Context asks
   */
  public Timer accept(@Nullable String id, TimerSpec spec, @Nullable String traceparent) {
    long now = Times.ceilMillis(clock.instant());
    if (id != null) {
      checkName("id", id, settings.maxIdBytes());
    }
    long created =
        spec.when() instanceof TimerSpec.After after && after.createdMillis() != null
            ? after.createdMillis()
            : now;
    long due = dueMillis(spec.when(), created, now);
    checkRetry(spec.retry());
    checkTags(spec.tags());
    checkCallback(spec.callback());
    checkSize(spec);
    String trace =
        traceparent != null && TRACEPARENT.matcher(traceparent).matches() ? traceparent : "";
    return Timer.pending(id == null ? ids.apply(now) : id, spec, created, due, trace);
  }

  /** Refuses a tag that no timer could have. */
  public static void checkTag(String tag) {
    checkName("tag", tag, MAX_TAG_BYTES);
  }

  private static long dueMillis(TimerSpec.When when, long created, long now) {
    if (when instanceof TimerSpec.After after) {
      require(after.timeoutMillis() >= 1, TIMEOUT_RULE);
      require(after.timeoutMillis() <= Integer.MAX_VALUE, TIMEOUT_RULE);
      require(
          created >= 0 && created <= now + CENTURY_MILLIS,
          "created must be epoch milliseconds, from 0 to 100 years ahead");
      return created + after.timeoutMillis();
    }
    if (when instanceof TimerSpec.At at) {
      require(at.epochMillis() <= now + CENTURY_MILLIS, "at must be at most 100 years ahead");
      return Math.max(0, at.epochMillis());
    }
    TimerSpec.Recurring series = (TimerSpec.Recurring) when;
    require(series.cron().length() <= MAX_CRON_LENGTH, "cron is too long");
    long first = Cron.parse(series.cron(), Times.zone(series.timezone())).nextMillis(now - 1);
    require(first != Long.MAX_VALUE, "cron can never fire in that timezone");
    return first;
  }

  private static void checkRetry(RetryPolicy retry) {
    checkRange("retry.attempts", retry.attempts(), RuleSettings.MAX_ATTEMPTS);
    checkRange("retry.initial", (double) retry.initialMillis(), RuleSettings.MAX_PAUSE_MILLIS);
    checkRange("retry.factor", retry.factor(), RuleSettings.MAX_FACTOR);
    checkRange("retry.max", (double) retry.maxMillis(), RuleSettings.MAX_PAUSE_MILLIS);
  }

  private static void checkRange(String field, double value, long max) {
    if (!(value >= 1 && value <= (double) max)) {
      throw new IllegalArgumentException(field + " must be from 1 to " + max);
    }
  }

  private static void checkTags(List<String> tags) {
    if (tags.size() > MAX_TAGS) {
      throw new IllegalArgumentException(
          "tags may hold at most " + MAX_TAGS + " strings, not " + tags.size());
    }
    for (String tag : tags) {
      checkName("each of tags", tag, MAX_TAG_BYTES);
    }
  }

  private static void checkCallback(Callback callback) {
    checkText("callback.transport", callback.transport());
    checkText("callback.method", callback.method());
    checkText("callback.uri", callback.uri());
    for (Map.Entry<String, String> header : callback.headers().entrySet()) {
      require(
          HEADER_NAME.matcher(header.getKey()).matches(),
          "callback.headers has a bad name: use letters, digits and dashes");
      checkText("callback.headers." + header.getKey(), header.getValue().replace('\t', ' '));
    }
  }

  private void checkSize(TimerSpec spec) {
    long bytes = (long) spec.payload().size() + Utf8.encodedLength(spec.callback().uri());
    bytes += Utf8.encodedLength(spec.callback().method());
    for (Map.Entry<String, String> header : spec.callback().headers().entrySet()) {
      bytes += header.getKey().length() + Utf8.encodedLength(header.getValue());
    }
    if (bytes > settings.maxTimerBytes()) {
      throw tooLarge();
    }
  }

  /** Returns the refusal of a timer that is over the limit. */
  public TooLargeException tooLarge() {
    return TooLargeException.over("the timer", settings.maxTimerBytes(), "limits:timer");
  }

  private static void checkName(String field, String name, int maxBytes) {
    checkText(field, name);
    if (name.isEmpty() || Utf8.encodedLength(name) > maxBytes) {
      throw new IllegalArgumentException(field + " must be from 1 to " + maxBytes + " bytes long");
    }
  }

  /** Refuses what could break out of a header or log line, and what UTF-8 cannot hold. */
  private static void checkText(String field, String text) {
    for (int i = 0; i < text.length(); ) {
      int c = text.codePointAt(i);
      if (Character.isISOControl(c) || JsonText.isSurrogate(c)) {
        throw new IllegalArgumentException(
            "%s must not hold control characters or half a surrogate pair, but has U+%04X"
                .formatted(field, c));
      }
      i += Character.charCount(c);
    }
  }

  private static void require(boolean condition, String rule) {
    if (!condition) {
      throw new IllegalArgumentException(rule);
    }
  }
}
