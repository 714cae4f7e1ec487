package dev.belfry.skyring;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.base.Utf8;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Payload;
import dev.belfry.timer.RetryPolicy;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.List;

/** Turns what Skyring stores, {@code {"created", "payload": {"timeout", …}}}, into a timer. */
final class SkyringRecord {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final double MAX_MILLIS = 1e14;

  /** A timer must fit in one entry of a replicated log, which is under a megabyte. */
  private static final int MAX_BYTES = 768 << 10;

  private SkyringRecord() {}

  /**
   * Returns the pending timer that a key and its value stand for.
   *
   * @throws IllegalArgumentException with the reason, which quotes nothing from the value
   */
  static Timer toTimer(byte[] key, byte[] value, RetryPolicy retry) {
    String id = new String(key, UTF_8);
    if (id.isEmpty() || !Utf8.isWellFormed(key) || id.chars().anyMatch(Character::isISOControl)) {
      throw new IllegalArgumentException("its id is not printable text");
    }
    if (key.length + value.length > MAX_BYTES) {
      throw new IllegalArgumentException("it is larger than " + (MAX_BYTES >> 10) + " KiB");
    }
    try {
      JsonNode root = JSON.readTree(value);
      long createdMillis = millis(root, "/created");
      long timeoutMillis = millis(root, "/payload/timeout");
      Callback callback =
          Callback.of(
              text(root, "/payload/callback/transport"),
              text(root, "/payload/callback/method"),
              text(root, "/payload/callback/uri"));
      var when = new TimerSpec.After(timeoutMillis, createdMillis);
      var spec = new TimerSpec(when, callback, data(root, value), List.of(), retry);
      return Timer.pending(id, spec, createdMillis, createdMillis + timeoutMillis, "");
    } catch (IOException e) {
      throw new IllegalArgumentException("it is not JSON", e);
    }
  }

  private static long millis(JsonNode root, String pointer) {
    double millis;
    try {
      millis = new BigDecimal(root.at(pointer).asText().strip()).doubleValue();
    } catch (NumberFormatException e) {
      millis = -1;
    }
    if (millis < 0 || millis > MAX_MILLIS) {
      throw new IllegalArgumentException(pointer + " is not a number of milliseconds");
    }
    return (long) Math.ceil(millis);
  }

  private static String text(JsonNode root, String pointer) {
    JsonNode node = root.at(pointer);
    if (!node.isTextual()) {
      throw new IllegalArgumentException(pointer + " is not a string");
    }
    return node.asText();
  }

  private static Payload data(JsonNode root, byte[] value) throws IOException {
    JsonNode data = root.at("/payload/data");
    if (data.isContainerNode()) {
      return storedData(value);
    }
    return data.isNull() || data.isMissingNode() ? Payload.none() : Payload.text(data.asText());
  }

  /** Cuts the object out of the record, since writing it again would respell its numbers. */
  private static Payload storedData(byte[] value) throws IOException {
    try (JsonParser parser = JSON.createParser(value)) {
      while (parser.nextToken() != JsonToken.FIELD_NAME
          || !parser.getParsingContext().pathAsPointer().toString().equals("/payload/data")) {
        if (parser.isClosed()) {
          throw new IOException("no data");
        }
      }
      parser.nextToken();
      int start = (int) parser.currentTokenLocation().getByteOffset();
      int end = (int) parser.skipChildren().currentLocation().getByteOffset();
      return Payload.of(Payload.Kind.JSON, value, start, end - start);
    }
  }
}
