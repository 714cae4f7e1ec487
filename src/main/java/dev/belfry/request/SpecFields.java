package dev.belfry.request;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.google.common.base.CharMatcher;
import dev.belfry.schedule.Times;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.TimerSpec;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.ZoneId;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Gathers the fields of one timer, in whatever order they come, and checks their types. */
final class SpecFields {
  private static final CharMatcher SPACE = CharMatcher.is(' ');
  private static final String AT_RULE = "at must be an ISO 8601 time, or epoch milliseconds";

  /** A shorter string of digits is more likely a date, such as 20300131, than a time in 1970. */
  private static final int EPOCH_DIGITS = 13;

  private final String text;
  private long timeoutMillis;
  private @Nullable Long createdMillis;
  private @Nullable Long atMillis;
  private @Nullable String atText;
  private @Nullable String cron;
  private @Nullable ZoneId zone;
  private @Nullable Callback callback;
  private Payload payload = Payload.none();
  private List<String> tags = List.of();
  private RetryPolicy retry;

  /** Starts on a timer whose whole JSON is {@code text}. */
  SpecFields(String text, RetryPolicy defaults) {
    this.text = text;
    this.retry = defaults;
  }

  /** Takes the value under the parser, and returns false if the field is not a timer's. */
  boolean read(String name, JsonParser json) throws IOException {
    switch (name) {
      case "timeout" -> timeoutMillis = timeout(json);
      case "created" -> createdMillis = Fields.millis(json, name);
      case "at" -> readAt(json);
      case "cron" -> cron = Fields.string(json, name);
      case "timezone" -> zone = Times.zone(Fields.string(json, name));
      case "callback" -> callback = callback(json);
      case "data" -> payload = payload(json);
      case "tags" -> tags = tags(json);
      case "retry" -> retry = retry(json, retry);
      default -> {
        return false;
      }
    }
    return true;
  }

  TimerSpec spec() {
    TimerSpec.When when = when();
    return new TimerSpec(when, required(callback, "callback"), payload, tags, retry);
  }

  private TimerSpec.When when() {
    if (atText != null) {
      atMillis = Times.parseMillis("at", atText, zone);
    }
    int given = (timeoutMillis > 0 ? 1 : 0) + (atMillis != null ? 1 : 0) + (cron != null ? 1 : 0);
    if (given != 1) {
      throw new IllegalArgumentException(
          given == 0
              ? "timeout is required, or else at or cron"
              : "give only one of timeout, at and cron");
    }
    if (cron != null) {
      return new TimerSpec.Recurring(cron, zone == null ? "UTC" : zone.getId());
    }
    return atMillis != null
        ? new TimerSpec.At(atMillis)
        : new TimerSpec.After(timeoutMillis, createdMillis);
  }

  private static long timeout(JsonParser json) throws IOException {
    BigDecimal millis = Fields.number(json, TimerRules.TIMEOUT_RULE);
    // Checked before rounding, which would let 0.5 through.
    if (millis.compareTo(BigDecimal.ONE) < 0) {
      throw new IllegalArgumentException(TimerRules.TIMEOUT_RULE);
    }
    return Times.ceilMillis(millis);
  }

  private void readAt(JsonParser json) throws IOException {
    atText = json.currentToken() == JsonToken.VALUE_STRING ? json.getText() : null;
    if (atText == null
        || (atText.length() == EPOCH_DIGITS && atText.chars().allMatch(Character::isDigit))) {
      atText = null;
      atMillis = Times.ceilMillis(Fields.number(json, AT_RULE));
    }
  }

  private Payload payload(JsonParser json) throws IOException {
    if (json.currentToken() == JsonToken.VALUE_STRING) {
      return Payload.text(JsonText.wellFormed(json.getText()));
    }
    Fields.expect(json, JsonToken.START_OBJECT, "data must be a string, an object or null");
    int start = (int) json.currentTokenLocation().getCharOffset();
    json.skipChildren();
    return Payload.json(
        text.substring(start, (int) json.currentTokenLocation().getCharOffset() + 1));
  }

  private static Callback callback(JsonParser json) throws IOException {
    Fields.expect(
        json, JsonToken.START_OBJECT, "callback must be an object with transport, method and uri");
    String transport = null;
    String method = null;
    String uri = null;
    Map<String, String> headers = Map.of();
    for (String name = Fields.next(json); name != null; name = Fields.next(json)) {
      switch (name) {
        case "transport" -> transport = word(json, "callback.transport");
        case "method" -> method = word(json, "callback.method");
        case "uri" -> uri = Fields.string(json, "callback.uri");
        case "headers" -> headers = headers(json);
        default -> json.skipChildren();
      }
    }
    Callback callback =
        Callback.of(
            required(transport, "callback.transport"),
            required(method, "callback.method"),
            required(uri, "callback.uri"));
    return headers.isEmpty() ? callback : callback.withHeaders(headers);
  }

  private static String word(JsonParser json, String field) throws IOException {
    return SPACE.trimFrom(Fields.string(json, field));
  }

  private static Map<String, String> headers(JsonParser json) throws IOException {
    Fields.expect(json, JsonToken.START_OBJECT, "callback.headers must be an object of strings");
    Map<String, String> headers = new LinkedHashMap<>();
    for (String name = Fields.next(json); name != null; name = Fields.next(json)) {
      headers.put(name, Fields.string(json, "each value of callback.headers"));
    }
    return headers;
  }

  private static List<String> tags(JsonParser json) throws IOException {
    Fields.expect(json, JsonToken.START_ARRAY, "tags must be an array of strings");
    Set<String> tags = new LinkedHashSet<>();
    while (json.nextToken() != JsonToken.END_ARRAY) {
      tags.add(Fields.string(json, "each of tags"));
    }
    return List.copyOf(tags);
  }

  private static RetryPolicy retry(JsonParser json, RetryPolicy defaults) throws IOException {
    Fields.expect(json, JsonToken.START_OBJECT, "retry must be an object");
    int attempts = defaults.attempts();
    long initial = defaults.initialMillis();
    double factor = defaults.factor();
    long max = defaults.maxMillis();
    for (String name = Fields.next(json); name != null; name = Fields.next(json)) {
      switch (name) {
        case "attempts" -> attempts = Fields.count(json, "retry.attempts");
        case "initial" -> initial = Fields.millis(json, "retry.initial");
        case "factor" ->
            factor = Fields.number(json, "retry.factor must be a number").doubleValue();
        case "max" -> max = Fields.millis(json, "retry.max");
        default ->
            throw new IllegalArgumentException(
                "retry." + name + " is unknown: use attempts, initial, factor and max");
      }
    }
    return new RetryPolicy(attempts, initial, factor, max);
  }

  static <T> T required(@Nullable T value, String field) {
    if (value == null) {
      throw new IllegalArgumentException(field + " is required");
    }
    return value;
  }
}
