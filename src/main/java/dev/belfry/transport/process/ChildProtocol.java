package dev.belfry.transport.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.transport.net.OneLine;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The JSON lines between a node and a child, as docs/writing-a-transport.md sets them out. */
final class ChildProtocol {
  static final int VERSION = 1;

  private static final ObjectMapper JSON = new ObjectMapper();
  private static final ObjectReader ANSWERS =
      JSON.readerFor(Answer.class).with(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
  private static final long MAX_DELAY_MILLIS = Duration.ofDays(36_525).toMillis();

  private ChildProtocol() {}

  /** The fields of a line to a child, but for its {@code seq}. */
  interface Request {
    void writeFields(JsonGenerator json) throws IOException;
  }

  /**
   * A line from a child: its first has a {@code protocol}, the others a {@code seq} and an {@code
   * outcome}. Only the JavaScript host, asked to describe a module, gives a name and a file.
   */
  @JsonIgnoreProperties(ignoreUnknown = true)
  record Answer(
      int protocol,
      boolean check,
      boolean arrays,
      @Nullable String name,
      @Nullable String file,
      long seq,
      @Nullable String outcome,
      @Nullable String reason,
      @Nullable Double delay,
      int status) {

    Outcome toOutcome() {
      String why = reason == null ? "the transport gave no reason" : reason;
      Outcome plain =
          switch (String.valueOf(outcome)) {
            case "delivered" -> Outcome.delivered();
            case "giveUp" -> Outcome.giveUp(why);
            case "retry" ->
                delay == null ? Outcome.retry(why) : Outcome.retryAfter(bound(delay), why);
            default -> Outcome.retry("the transport's outcome must be delivered, retry or giveUp");
          };
      return status == 0 ? plain : plain.withStatus(status);
    }

    private static Duration bound(double millis) {
      return Duration.ofMillis((long) Math.max(0, Math.min(millis, (double) MAX_DELAY_MILLIS)));
    }
  }

  static Request start(String name, JsonObject settings, Duration timeout) {
    return json -> {
      json.writeStringField("type", "start");
      json.writeNumberField("protocol", VERSION);
      json.writeStringField("name", name);
      json.writeNumberField("timeout", timeout.toMillis());
      json.writeFieldName("settings");
      json.writeRawValue(settings.encode());
    };
  }

  static Request check(Callback callback) {
    return json -> {
      json.writeStringField("type", "check");
      write(json, callback);
    };
  }

  static Request deliver(Delivery delivery) {
    return json -> {
      json.writeStringField("type", "deliver");
      json.writeStringField("id", delivery.id());
      json.writeStringField("timerId", delivery.timerId());
      json.writeNumberField("attempt", delivery.attempt());
      json.writeNumberField("created", delivery.created().toEpochMilli());
      json.writeNumberField("due", delivery.due().toEpochMilli());
      if (delivery.traceparent().isPresent()) {
        json.writeStringField("traceparent", delivery.traceparent().get());
      }
      if (delivery.callback().timeout().isPresent()) {
        json.writeNumberField("timeout", delivery.callback().timeout().get().toMillis());
      }
      write(json, delivery.callback());
      write(json, delivery.payload());
    };
  }

  static JsonGenerator generator(OutputStream out) throws IOException {
    return JSON.createGenerator(out).setRootValueSeparator(null);
  }

  static void writeLine(JsonGenerator json, long seq, Request request) throws IOException {
    json.writeStartObject();
    if (seq > 0) {
      json.writeNumberField("seq", seq);
    }
    request.writeFields(json);
    json.writeEndObject();
    json.writeRaw('\n');
  }

  /** Returns null for garbage. */
  static @Nullable Answer parse(byte[] bytes, int offset, int length) {
    try {
      return ANSWERS.readValue(bytes, offset, length);
    } catch (IOException garbage) {
      return null;
    }
  }

  private static void write(JsonGenerator json, Callback callback) throws IOException {
    json.writeStringField("method", callback.method());
    json.writeStringField("uri", callback.uri());
    json.writeObjectFieldStart("headers");
    for (Map.Entry<String, String> header : callback.headers().entrySet()) {
      json.writeStringField(header.getKey(), header.getValue());
    }
    json.writeEndObject();
    if (!callback.extras().isEmpty()) {
      json.writeObjectFieldStart("extras");
      for (Map.Entry<String, String> extra : callback.extras().entrySet()) {
        json.writeFieldName(extra.getKey());
        json.writeRawValue(extra.getValue());
      }
      json.writeEndObject();
    }
  }

  private static void write(JsonGenerator json, Payload payload) throws IOException {
    json.writeFieldName("data");
    switch (payload.kind()) {
      case NONE -> json.writeNull();
      case TEXT -> json.writeString(payload.asString());
      case JSON -> json.writeRawValue(new String(OneLine.of(payload), UTF_8));
    }
  }
}
