package dev.belfry.skyring;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import dev.belfry.spi.Outcome;
import dev.belfry.timer.Footprint;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.json.TimerWriter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * One of Skyring's events. It becomes JSON only if somebody is there to read it.
 *
 * @param timer null in an event about the node
 * @param failure what a {@code fail} reports
 */
record Event(Type type, @Nullable Timer timer, long executedMillis, @Nullable Outcome failure) {
  private static final JsonFactory JSON = new JsonFactory();
  private static final int OVERHEAD_BYTES = 128;

  enum Type {
    CREATE,
    EXECUTE,
    SUCCESS,
    FAIL,
    CANCEL,
    PAUSE,
    RESUME,
    EVICT,
    RECOVER,
    READY,
    REBALANCE,
    PURGE,
    SHUTDOWN
  }

  static Event of(Type type, @Nullable Timer timer) {
    return new Event(type, timer, 0, null);
  }

  String subject() {
    return timer == null ? "skyring:node" : "skyring:events";
  }

  /** Returns roughly how much memory this keeps alive. */
  int weightBytes() {
    return OVERHEAD_BYTES + (timer == null ? 0 : Footprint.of(timer));
  }

  byte[] encode(String node) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(weightBytes());
    try (JsonGenerator json = JSON.createGenerator(bytes)) {
      json.writeStartObject();
      json.writeStringField("type", type.name().toLowerCase(Locale.ROOT));
      json.writeStringField("node", node);
      if (timer != null) {
        describe(json, timer);
      }
      json.writeEndObject();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  private void describe(JsonGenerator json, Timer about) throws IOException {
    json.writeStringField("timer", about.id());
    if (type == Type.EXECUTE) {
      json.writeNumberField("executed", executedMillis);
    }
    if (type == Type.CREATE || type == Type.EXECUTE) {
      json.writeNumberField("created", about.createdMillis());
      json.writeObjectFieldStart("payload");
      if (!(about.spec().when() instanceof TimerSpec.After)) {
        // Subscribers work out the due time as created + timeout.
        json.writeNumberField("timeout", about.firing().dueMillis() - about.createdMillis());
      }
      TimerWriter.showRequest(json, about.spec());
      json.writeEndObject();
    }
    if (failure != null) {
      json.writeStringField("message", failure.reason());
      json.writeStringField("error", failure.status() == 0 ? "Error" : "" + failure.status());
    }
  }
}
