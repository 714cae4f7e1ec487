package dev.belfry.timer.json;

import com.google.common.base.Utf8;
import dev.belfry.spi.Callback;
import dev.belfry.text.Durations;
import dev.belfry.text.Excerpt;
import dev.belfry.text.Times;
import dev.belfry.timer.FailureNotice;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Schedule;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.time.Duration;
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

  private static final int MAX_HEADERS = 1000;
  private static final int MAX_TAGS = 16;
  private static final int MAX_TAG_BYTES = 256;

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
   * <p>A series with an id and an {@code until} may be one that is live and in its last occurrence.
   * Only its owner can tell, so it is returned even if its due time is {@link Schedule#NEVER}.
   *
   * @param id the client's, or null to make one
   * @param traceparent dropped unless it is valid, as W3C Trace Context asks
   */
  public Timer accept(@Nullable String id, TimerSpec spec, @Nullable String traceparent) {
    Timer timer = acceptEdit(id, spec, traceparent);
    if (timer.timeMillis() == Schedule.NEVER
        && (id == null || spec.bounds().untilMillis() == null)) {
      throw ScheduleRules.neverFires(spec, timer.createdMillis());
    }
    return timer;
  }

  /**
   * Checks the new fields of a live timer. Only its owner can tell whether a series has anything
   * left to fire, so the due time given here may be {@link Schedule#NEVER}.
   */
  public Timer acceptEdit(@Nullable String id, TimerSpec spec, @Nullable String traceparent) {
    checkLimits("callback", spec.callback());
    if (spec.options().onFailure() != null) {
      checkLimits("onFailure", spec.options().onFailure().callback());
    }
    return restore(id, spec, traceparent);
  }

  /** Notes what is probably a mistake in a timer that was just accepted. */
  public void warn(Timer timer, Warnings warnings) {
    LikelyMistakes.find(timer, clock.millis(), warnings);
  }

  /** Checks a timer by the rules that every release has had, so that any export can be imported. */
  Timer restore(@Nullable String id, TimerSpec spec, @Nullable String traceparent) {
    long now = Times.ceilMillis(clock.instant());
    if (id != null) {
      checkId(id);
    }
    long created =
        spec.when() instanceof TimerSpec.After after && after.createdMillis() != null
            ? after.createdMillis()
            : now;
    ScheduleRules.check(spec, created, now);
    checkRetry(spec.retry());
    checkTags(spec.tags());
    checkCallback("callback", spec.callback());
    if (spec.options().onFailure() != null) {
      checkCallback("onFailure", spec.options().onFailure().callback());
    }
    checkSize(spec);
    String trace =
        traceparent != null && TRACEPARENT.matcher(traceparent).matches() ? traceparent : "";
    String name = id == null ? ids.apply(now) : id;
    return Timer.pending(name, spec, created, Schedule.firstDue(name, spec, created, now), trace);
  }

  /** Returns an id, unless no timer could have it. */
  public String checkId(String id) {
    checkName("id", id, settings.maxIdBytes());
    return id;
  }

  /** Refuses a tag that no timer could have. */
  public static void checkTag(String tag) {
    checkName("tag", tag, MAX_TAG_BYTES);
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

  private void checkLimits(String field, Callback callback) {
    int headers = callback.headers().size();
    if (headers > MAX_HEADERS) {
      throw new IllegalArgumentException(
          field + ".headers may hold at most " + MAX_HEADERS + " headers, not " + headers);
    }
    Duration most = settings.maxAttemptTime();
    if (callback.timeout().orElse(most).compareTo(most) > 0) {
      throw new IllegalArgumentException(
          field
              + ".timeout may be at most "
              + Durations.format(most.toMillis())
              + " (limits:attempt)");
    }
  }

  private static void checkCallback(String field, Callback callback) {
    checkText(field, ".transport", callback.transport());
    checkText(field, ".method", callback.method());
    checkText(field, ".uri", callback.uri());
    for (Map.Entry<String, String> header : callback.headers().entrySet()) {
      if (!HEADER_NAME.matcher(header.getKey()).matches()) {
        throw new IllegalArgumentException(
            field + ".headers has a bad name: use letters, digits and dashes");
      }
      checkText(
          field, ".headers." + Excerpt.of(header.getKey()), header.getValue().replace('\t', ' '));
    }
    Duration timeout = callback.timeout().orElse(null);
    if (timeout != null
        && (timeout.toMillis() < 1 || timeout.toMillis() > Durations.CENTURY_MILLIS)) {
      throw new IllegalArgumentException(field + ".timeout must be from 1 ms to 100 years");
    }
  }

  private void checkSize(TimerSpec spec) {
    TimerSpec.OnFailure onFailure = spec.options().onFailure();
    long failureBytes = onFailure == null ? 0 : size(onFailure.callback());
    long bytes = spec.payload().size() + size(spec.callback()) + failureBytes;
    if (bytes > settings.maxTimerBytes()) {
      throw tooLarge();
    }
    // The failure call has a copy of the data, and is logged in one message with the dead timer.
    if (onFailure != null
        && bytes + failureBytes + Utf8.encodedLength(FailureNotice.dataJson(spec.payload()))
            > RuleSettings.CEILING_BYTES) {
      throw new IllegalArgumentException(
          "onFailure needs a smaller timer: with a second copy of its data as JSON, it must fit in 768 KiB");
    }
  }

  private static long size(Callback callback) {
    long bytes = (long) Utf8.encodedLength(callback.uri()) + Utf8.encodedLength(callback.method());
    for (Map.Entry<String, String> header : callback.headers().entrySet()) {
      bytes += header.getKey().length() + Utf8.encodedLength(header.getValue());
    }
    for (Map.Entry<String, String> extra : callback.extras().entrySet()) {
      bytes += Utf8.encodedLength(extra.getKey()) + Utf8.encodedLength(extra.getValue());
    }
    return bytes;
  }

  /** Returns the refusal of a timer that is over the limit. */
  public TooLargeException tooLarge() {
    return TooLargeException.over("the timer", settings.maxTimerBytes(), "limits:timer");
  }

  private static void checkName(String field, String name, int maxBytes) {
    checkText(field, "", name);
    if (name.isEmpty() || Utf8.encodedLength(name) > maxBytes) {
      throw new IllegalArgumentException(field + " must be from 1 to " + maxBytes + " bytes long");
    }
  }

  /** Refuses what could break out of a header or log line, and what UTF-8 cannot hold. */
  private static void checkText(String field, String part, String text) {
    for (int i = 0; i < text.length(); ) {
      int c = text.codePointAt(i);
      if (Character.isISOControl(c) || JsonText.isSurrogate(c)) {
        throw new IllegalArgumentException(
            "%s must not hold control characters or half a surrogate pair, but has U+%04X"
                .formatted(field + part, c));
      }
      i += Character.charCount(c);
    }
  }

  static void require(boolean condition, String rule) {
    if (!condition) {
      throw new IllegalArgumentException(rule);
    }
  }
}
