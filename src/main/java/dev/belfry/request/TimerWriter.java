package dev.belfry.request;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.Attempt;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.io.IOException;
import java.time.Instant;
import java.util.Map;
import java.util.regex.Pattern;

/** Writes timers as JSON. */
public final class TimerWriter {
  private static final String MASK = "********";

  /**
   * A password; or a user with none, which is how tokens are written. A password may hold a bare
   * slash, so after a colon only a port shows that the authority has ended.
   */
  private static final Pattern CREDENTIALS =
      Pattern.compile(
          "^(?:([^/]*+//(?:[^/?#:]*+:)?)[^/?#]*|([^/]*+//[^/?#:\\[]*+:)(?!\\d*+[/?#]).*)@");

  private TimerWriter() {}

  /**
   * Writes a timer for anyone who may read, with its secrets masked.
   *
   * @param waiting what holds it up, or empty
   */
  public static void show(JsonGenerator json, Timer timer, String waiting) throws IOException {
    json.writeStartObject();
    json.writeStringField("id", timer.id());
    json.writeStringField("state", timer.state().label());
    progress(json, timer);
    json.writeStringField("lastError", timer.lastError());
    if (!waiting.isEmpty()) {
      json.writeStringField("waiting", waiting);
    }
    json.writeNumberField("created", timer.createdMillis());
    showRequest(json, timer.spec());
    json.writeEndObject();
  }

  /** Writes the fields of a request into an open object, with its secrets masked. */
  public static void showRequest(JsonGenerator json, TimerSpec spec) throws IOException {
    request(json, spec, true);
    data(json, spec.payload());
  }

  static void progress(JsonGenerator json, Timer timer) throws IOException {
    boolean live = timer.state().live();
    time(json, "due", live ? timer.timeMillis() : timer.firing().dueMillis());
    if (!live) {
      time(json, "finished", timer.timeMillis());
    }
    json.writeStringField("deliveryId", timer.firing().deliveryId().toString());
    json.writeNumberField("attempts", timer.firing().attempts());
    json.writeNumberField("totalAttempts", timer.totalAttempts());
    json.writeArrayFieldStart("history");
    for (Attempt attempt : timer.history()) {
      json.writeStartObject();
      time(json, "time", attempt.startedMillis());
      json.writeNumberField("duration", attempt.durationMillis());
      if (attempt.status() != 0) {
        json.writeNumberField("status", attempt.status());
      }
      if (!attempt.error().isEmpty()) {
        json.writeStringField("error", attempt.error());
      }
      json.writeEndObject();
    }
    json.writeEndArray();
  }

  /** Writes what the client asked for, but for {@code created} and {@code data}. */
  static void request(JsonGenerator json, TimerSpec spec, boolean masked) throws IOException {
    if (spec.when() instanceof TimerSpec.After after) {
      json.writeNumberField("timeout", after.timeoutMillis());
    } else if (spec.when() instanceof TimerSpec.At at) {
      time(json, "at", at.epochMillis());
    } else if (spec.when() instanceof TimerSpec.Recurring series) {
      json.writeStringField("cron", series.cron());
      json.writeStringField("timezone", series.timezone());
    }
    callback(json, spec.callback(), masked);
    json.writeArrayFieldStart("tags");
    for (String tag : spec.tags()) {
      json.writeString(tag);
    }
    json.writeEndArray();
    retry(json, spec.retry());
  }

  static void data(JsonGenerator json, Payload payload) throws IOException {
    json.writeFieldName("data");
    switch (payload.kind()) {
      case NONE -> json.writeNull();
      case TEXT -> json.writeString(payload.asString());
      case JSON -> json.writeRawValue(payload.asString());
    }
  }

  static void time(JsonGenerator json, String field, long epochMillis) throws IOException {
    json.writeStringField(field, Instant.ofEpochMilli(epochMillis).toString());
  }

  private static void callback(JsonGenerator json, Callback callback, boolean masked)
      throws IOException {
    String uri = callback.uri();
    json.writeObjectFieldStart("callback");
    json.writeStringField("transport", callback.transport());
    json.writeStringField("method", callback.method());
    json.writeStringField("uri", masked ? mask(uri) : uri);
    if (!callback.headers().isEmpty()) {
      json.writeObjectFieldStart("headers");
      for (Map.Entry<String, String> header : callback.headers().entrySet()) {
        json.writeStringField(header.getKey(), masked ? MASK : header.getValue());
      }
      json.writeEndObject();
    }
    json.writeEndObject();
  }

  static String mask(String uri) {
    return CREDENTIALS.matcher(uri).replaceFirst("$1$2" + MASK + "@");
  }

  private static void retry(JsonGenerator json, RetryPolicy retry) throws IOException {
    json.writeObjectFieldStart("retry");
    json.writeNumberField("attempts", retry.attempts());
    json.writeNumberField("initial", retry.initialMillis());
    if (retry.factor() == Math.rint(retry.factor())) {
      json.writeNumberField("factor", (long) retry.factor());
    } else {
      json.writeNumberField("factor", retry.factor());
    }
    json.writeNumberField("max", retry.maxMillis());
    json.writeEndObject();
  }
}
