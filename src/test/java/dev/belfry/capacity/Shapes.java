package dev.belfry.capacity;

import io.vertx.core.json.JsonObject;
import java.util.stream.IntStream;

/** Timers that are as large or as odd as the default limits allow. */
final class Shapes {
  static final long NEVER = 86_400_000;
  static final int LARGE = 255 << 10;

  private Shapes() {}

  static JsonObject small(long timeout, String uri) {
    return JsonObject.of(
        "timeout",
        timeout,
        "callback",
        JsonObject.of("transport", "http", "method", "post", "uri", uri));
  }

  static JsonObject large(long timeout, String uri) {
    return small(timeout, uri).put("data", "d".repeat(LARGE));
  }

  static JsonObject withHeaders(long timeout, String uri, int count, String value) {
    JsonObject headers = new JsonObject();
    IntStream.range(0, count).forEach(i -> headers.put(Integer.toString(i, 36), value));
    JsonObject timer = small(timeout, uri);
    timer.getJsonObject("callback").put("headers", headers);
    return timer;
  }

  /** Every space becomes three bytes on the wire. */
  static JsonObject escaped(long timeout, String uri) {
    return small(timeout, uri + "a" + " ".repeat(LARGE) + "z");
  }

  /** One letter beyond Latin-1 makes a string take two bytes for every character. */
  static JsonObject tagged(long timeout, String uri, String id) {
    return small(timeout, uri)
        .put("id", "ā" + id + "i".repeat(250 - id.length()))
        .put("tags", IntStream.range(0, 16).mapToObj(Shapes::tag).toList());
  }

  static String tag(int number) {
    return number + "t".repeat(250);
  }
}
