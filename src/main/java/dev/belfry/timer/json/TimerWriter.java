package dev.belfry.timer.json;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.text.Durations;
import dev.belfry.timer.Attempt;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;

/** Writes timers as JSON. */
public final class TimerWriter {

  private TimerWriter() {}

  /**
   * Writes a timer for anyone who may read, with its secrets masked.
   *
   * @param waiting what holds it up, or empty
   * @param responses whether the reader may see what receivers answered
   */
  public static void show(JsonGenerator json, Timer timer, String waiting, boolean responses)
      throws IOException {
    json.writeStartObject();
    json.writeStringField("id", timer.id());
    json.writeStringField("state", timer.state().label());
    progress(json, timer, responses);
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

  /** Writes the body that would create this timer as it is, with nothing masked. */
  static void asRequest(JsonGenerator json, Timer timer) throws IOException {
    json.writeStartObject();
    if (timer.spec().when() instanceof TimerSpec.After after && after.createdMillis() != null) {
      json.writeNumberField("created", after.createdMillis());
    }
    json.writeBooleanField("paused", timer.paused());
    request(json, timer.spec(), false);
    data(json, timer.spec().payload());
    json.writeEndObject();
  }

  static void progress(JsonGenerator json, Timer timer, boolean responses) throws IOException {
    if (timer.paused()) {
      json.writeBooleanField("paused", true);
    }
    boolean live = timer.state().live();
    time(json, "due", live ? timer.timeMillis() : timer.firing().dueMillis());
    if (!live) {
      time(json, "finished", timer.timeMillis());
    }
    json.writeStringField("deliveryId", timer.firing().deliveryId().toString());
    json.writeNumberField("attempts", timer.firing().attempts());
    json.writeNumberField("totalAttempts", timer.totalAttempts());
    if (timer.spec().bounds().count() > 0) {
      json.writeNumberField("occurrence", timer.status().pastOccurrences() + 1);
    }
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
      if (responses && attempt.hasResponse()) {
        json.writeStringField("response", attempt.response());
      }
      json.writeEndObject();
    }
    json.writeEndArray();
  }

  /** Writes what the client asked for, but for {@code created} and {@code data}. */
  static void request(JsonGenerator json, TimerSpec spec, boolean masked) throws IOException {
    if (spec.when() instanceof TimerSpec.After after) {
      timeout(json, after.timeoutMillis());
    } else if (spec.when() instanceof TimerSpec.At at) {
      time(json, "at", at.epochMillis());
    } else if (spec.when() instanceof TimerSpec.Recurring series) {
      json.writeStringField("cron", series.cron());
      json.writeStringField("timezone", series.timezone());
    } else if (spec.when() instanceof TimerSpec.Every every) {
      json.writeNumberField("every", every.intervalMillis());
    }
    options(json, spec.options(), masked);
    callback(json, "callback", spec.callback(), masked);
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

  /** Past Skyring's range only text is taken, so only text can be sent back. */
  private static void timeout(JsonGenerator json, long millis) throws IOException {
    if (millis <= Integer.MAX_VALUE) {
      json.writeNumberField("timeout", millis);
    } else {
      json.writeStringField("timeout", Durations.format(millis));
    }
  }

  private static void options(JsonGenerator json, TimerSpec.Options options, boolean masked)
      throws IOException {
    TimerSpec.Bounds bounds = options.bounds();
    if (bounds.startMillis() != null) {
      time(json, "start", bounds.startMillis());
    }
    if (bounds.untilMillis() != null) {
      time(json, "until", bounds.untilMillis());
    }
    unlessZero(json, "count", bounds.count());
    unlessZero(json, "jitter", options.jitterMillis());
    unlessZero(json, "expires", options.expiresMillis());
    if (options.onFailure() != null) {
      callback(json, "onFailure", options.onFailure().callback(), masked);
    }
  }

  private static void unlessZero(JsonGenerator json, String field, long value) throws IOException {
    if (value != 0) {
      json.writeNumberField(field, value);
    }
  }

  private static void callback(JsonGenerator json, String field, Callback callback, boolean masked)
      throws IOException {
    String uri = callback.uri();
    json.writeObjectFieldStart(field);
    json.writeStringField("transport", callback.transport());
    if (!callback.extras().containsKey("method")) {
      json.writeStringField("method", callback.method());
    }
    json.writeStringField("uri", masked ? Masks.mask(uri) : uri);
    unlessZero(json, "timeout", callback.timeout().orElse(Duration.ZERO).toMillis());
    if (!callback.headers().isEmpty()) {
      json.writeObjectFieldStart("headers");
      for (Map.Entry<String, String> header : callback.headers().entrySet()) {
        json.writeStringField(header.getKey(), masked ? Masks.MASK : header.getValue());
      }
      json.writeEndObject();
    }
    for (Map.Entry<String, String> extra : callback.extras().entrySet()) {
      boolean hidden = masked && !extra.getKey().equals("method");
      json.writeFieldName(extra.getKey());
      json.writeRawValue(hidden ? Masks.MASK_AS_JSON : extra.getValue());
    }
    json.writeEndObject();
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
