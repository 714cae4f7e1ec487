package dev.belfry.timer.json;

import com.fasterxml.jackson.core.JsonToken;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.text.Times;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.cron.CronText;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Gathers the fields of one timer, in whatever order they come, and checks their types. */
final class SpecFields {
  static final FieldTable<SpecFields> TABLE =
      OptionalSpecFields.addTo(
          new FieldTable<SpecFields>()
              .original("timezone", (timer, value) -> timer.zone = value.zone())
              .alias("tz", "timezone")
              .original("timeout", (timer, value) -> timer.timeoutMillis = timeout(value))
              .original("created", (timer, value) -> timer.created = created(value))
              .original("at", (timer, value) -> timer.at = value.time())
              .original("cron", (timer, value) -> timer.cron = cron(value))
              .original("callback", (timer, value) -> timer.callback = CallbackFields.read(value))
              .original("data", (timer, value) -> timer.payload = payload(value))
              .original("tags", (timer, value) -> timer.tags = tags(value))
              .original(
                  "retry", (timer, value) -> timer.retry = RetryFields.read(value, timer.retry))
              .added("every", (timer, value) -> timer.everyMillis = value.durationMillis())
              .added("paused", (timer, value) -> timer.paused = value.bool()),
          timer -> timer.options);

  private static final BigDecimal MAX_TIMEOUT = BigDecimal.valueOf(Integer.MAX_VALUE);
  private static final String TIMEOUT_RULE =
      "a number of milliseconds from 1 to 2147483647, or a duration such as \"30d\"; for a fixed"
          + " time use at";

  private final RetryPolicy defaultRetry;
  private final OptionalSpecFields options = new OptionalSpecFields();
  private @Nullable Long timeoutMillis;
  private @Nullable Long everyMillis;
  private @Nullable Boolean paused;
  private FieldValue.@Nullable Time created;
  private FieldValue.@Nullable Time at;
  private @Nullable String cron;
  private @Nullable Long intervalInCron;
  private @Nullable ZoneId zone;
  private @Nullable Callback callback;
  private Payload payload = Payload.none();
  private List<String> tags = List.of();
  private RetryPolicy retry;

  SpecFields(RetryPolicy defaults) {
    this.defaultRetry = defaults;
    this.retry = defaults;
  }

  boolean paused() {
    return Boolean.TRUE.equals(paused);
  }

  boolean saysNotPaused() {
    return Boolean.FALSE.equals(paused);
  }

  void setCreated(long millis) {
    created = anyZone -> millis;
  }

  void setPayload(Payload payload) {
    this.payload = payload;
  }

  /**
   * Returns the timer that the fields describe.
   *
   * @param echo whether the body is what a {@code GET} showed, which always has {@code created}
   */
  TimerSpec spec(boolean echo, Warnings warnings) {
    if (cron != null) {
      // A zone in front of the expression is also that of start and until.
      CronText text = CronText.read(cron, zone, warnings);
      zone = text.zone();
      cron = text.expression();
      intervalInCron = text.intervalMillis();
    }
    TimerSpec.When when = when(echo, warnings);
    if (callback == null) {
      throw new IllegalArgumentException("callback is required, such as " + CallbackFields.EXAMPLE);
    }
    return new TimerSpec(when, callback, payload, tags, retry, options.options(zone, defaultRetry));
  }

  private TimerSpec.When when(boolean echo, Warnings warnings) {
    int given =
        (timeoutMillis != null ? 1 : 0)
            + (at != null ? 1 : 0)
            + (cron != null ? 1 : 0)
            + (everyMillis != null ? 1 : 0);
    if (given > 1) {
      throw new IllegalArgumentException(
          everyMillis == null
              ? "give only one of timeout, at and cron"
              : "give only one of timeout, at, cron and every: for the time of the first occurrence, use start");
    }
    if (timeoutMillis != null) {
      if (zone != null && created == null && !zone.normalized().equals(ZoneOffset.UTC)) {
        warnings.accept("timezone is ignored, as timeout does not depend on it");
      }
      return new TimerSpec.After(timeoutMillis, created == null ? null : created.millis(zone));
    }
    if (given == 1 && created != null && !echo) {
      warnings.accept("created is ignored, as it applies only to timeout");
    }
    if (at != null) {
      return new TimerSpec.At(at.millis(zone));
    }
    if (intervalInCron != null) {
      return new TimerSpec.Every(intervalInCron);
    }
    if (cron != null) {
      return new TimerSpec.Recurring(cron, zone == null ? "UTC" : zone.getId());
    }
    if (everyMillis != null) {
      if (zone != null && !options.hasTimes() && !zone.normalized().equals(ZoneOffset.UTC)) {
        warnings.accept(
            "timezone is ignored, as every counts elapsed time: for a time of day, use cron");
      }
      return new TimerSpec.Every(everyMillis);
    }
    throw new IllegalArgumentException("timeout is required, or else at, cron or every");
  }

  /** A number keeps Skyring's range, which also tells it from epoch milliseconds. */
  private static long timeout(FieldValue value) throws IOException {
    BigDecimal millis = value.numberOrNull();
    if (millis == null) {
      return value.durationMillis();
    }
    // Checked before rounding, which would let 0.5 through.
    if (millis.compareTo(BigDecimal.ONE) < 0 || millis.compareTo(MAX_TIMEOUT) > 0) {
      throw value.mustBe(TIMEOUT_RULE);
    }
    return Times.ceilMillis(millis);
  }

  /** Skyring reads any numeric string here as milliseconds, even one that looks like a date. */
  private static FieldValue.Time created(FieldValue value) throws IOException {
    BigDecimal millis = value.numberOrNull();
    return millis == null ? value.time() : anyZone -> Times.epochMillis(value.path(), millis);
  }

  private static String cron(FieldValue value) throws IOException {
    String cron = value.string();
    if (cron.contains("(") || cron.contains("=") || cron.contains("@every")) {
      value.isNewSyntax();
    }
    return cron;
  }

  private static Payload payload(FieldValue value) throws IOException {
    if (value.is(JsonToken.VALUE_STRING)) {
      return Payload.text(JsonText.wellFormed(value.string()));
    }
    if (value.is(JsonToken.START_ARRAY)) {
      value.isNewSyntax();
    } else {
      value.expect(JsonToken.START_OBJECT, "a string, an object, an array or null");
    }
    return Payload.json(value.raw());
  }

  private static List<String> tags(FieldValue value) throws IOException {
    value.expect(JsonToken.START_ARRAY, "an array of strings");
    Set<String> tags = new LinkedHashSet<>();
    while (value.nextItem()) {
      value.expect(JsonToken.VALUE_STRING, "an array of strings");
      tags.add(value.string());
    }

    return List.copyOf(tags);
  }
}
