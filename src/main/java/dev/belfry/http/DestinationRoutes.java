package dev.belfry.http;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.belfry.codec.FormatException;
import dev.belfry.codec.In;
import dev.belfry.codec.Out;
import dev.belfry.timer.Destination;
import dev.belfry.timer.IndexKey;
import dev.belfry.timer.command.DestinationCommand;
import dev.belfry.timer.command.DestinationCounts;
import dev.belfry.timer.command.DestinationRule;
import dev.belfry.timer.command.DestinationStatus;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.json.JsonText;
import io.vertx.core.Future;
import io.vertx.core.json.DecodeException;
import io.vertx.core.json.Json;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The routes that show how destinations are doing, and that pause or limit one. */
final class DestinationRoutes {
  static final String ONE = "/destinations/{destination}";

  private static final String PREFIX = "/destinations/";
  private static final int DEFAULT_LIMIT = 100;
  private static final int MAX_LIMIT = 1000;
  private static final int CURSOR_VERSION = 1;
  private static final List<String> FIELDS = List.of("paused", "concurrency", "rate");
  private static final Exchange.Limit BODY =
      new Exchange.Limit(4 << 10, "the body", "a fixed limit");

  private final Timers timers;

  DestinationRoutes(Timers timers) {
    this.timers = timers;
  }

  /** Returns {@link #ONE} for the path of a destination, and any other path as it is. */
  static String template(String path) {
    return path.startsWith(PREFIX) ? ONE : path;
  }

  void list(Exchange exchange) {
    Query query = new Query(exchange, "destination", "configured", "limit", "cursor");
    String destination = query.get("destination");
    var asked =
        new Timers.DestinationQuery(
            destination == null ? "" : Destination.parse(destination),
            Boolean.TRUE.equals(query.flag("configured")),
            position(query.get("cursor")),
            query.count("limit", DEFAULT_LIMIT, MAX_LIMIT));
    exchange.await(
        timers.destinations(asked),
        page -> exchange.sendJson(200, Exchange.render(json -> show(json, page))));
  }

  void patch(Exchange exchange) {
    // The whole rest of the path is the name, since some proxies decode its slashes.
    String destination =
        Destination.parse(
            TimerPaths.decode(exchange.request().path().substring(PREFIX.length()), "destination"));
    exchange.read(
        BODY,
        body ->
            exchange.await(
                configure(exchange, destination, body),
                rule ->
                    exchange.sendJson(
                        200,
                        Exchange.render(
                            json -> {
                              json.writeStartObject();
                              json.writeStringField("destination", rule.destination());
                              show(json, rule);
                              json.writeEndObject();
                            }))));
  }

  private Future<DestinationRule> configure(Exchange exchange, String destination, byte[] body) {
    DestinationCommand.Edit edit = edit(destination, body);
    return AuditLog.record(
        exchange,
        "change",
        destination + " " + new JsonObject(JsonText.decode(body)).encode(),
        () -> timers.configure(edit),
        rule -> rule.paused() ? "the destination is paused" : "the destination takes calls");
  }

  private static DestinationCommand.Edit edit(String destination, byte[] body) {
    Object parsed;
    try {
      parsed = Json.decodeValue(JsonText.decode(body));
    } catch (DecodeException e) {
      throw new IllegalArgumentException("the body is not valid JSON", e);
    }
    if (!(parsed instanceof JsonObject fields) || fields.isEmpty()) {
      throw new IllegalArgumentException(
          "the body must be an object with paused, concurrency or rate");
    }
    for (String name : fields.fieldNames()) {
      if (!FIELDS.contains(name)) {
        throw new IllegalArgumentException(
            "the field " + name + " is unknown: use paused, concurrency or rate");
      }
    }
    Object paused = fields.getValue("paused");
    if (paused != null && !(paused instanceof Boolean)) {
      throw new IllegalArgumentException("paused must be true, false or null");
    }
    Number concurrency = number(fields, "concurrency");
    Number rate = number(fields, "rate");
    return new DestinationCommand.Edit(
        destination,
        fields.containsKey("paused") ? Boolean.valueOf(Boolean.TRUE.equals(paused)) : null,
        fields.containsKey("concurrency")
            ? Integer.valueOf(
                concurrency == null
                    ? 0
                    : DestinationRule.checkConcurrency(concurrency.doubleValue()))
            : null,
        fields.containsKey("rate")
            ? Double.valueOf(rate == null ? 0 : DestinationRule.checkRate(rate.doubleValue()))
            : null);
  }

  private static @Nullable Number number(JsonObject fields, String name) {
    Object value = fields.getValue(name);
    if (value != null && !(value instanceof Number)) {
      throw new IllegalArgumentException(name + " must be a number, or null for the settings");
    }
    return (Number) value;
  }

  private static void show(JsonGenerator json, Timers.DestinationPage page) throws IOException {
    json.writeStartObject();
    json.writeArrayFieldStart("destinations");
    for (DestinationStatus status : page.destinations()) {
      DestinationCounts counts = status.counts();
      json.writeStartObject();
      json.writeStringField("destination", status.destination());
      json.writeNumberField("overdue", counts.overdue());
      json.writeNumberField("retrying", counts.retrying());
      json.writeNumberField("dead", counts.dead());
      json.writeNumberField("inFlight", counts.inFlight());
      time(json, "since", counts.sinceMillis());
      json.writeStringField("lastError", counts.lastError().isEmpty() ? null : counts.lastError());
      time(json, "lastErrorAt", counts.lastErrorMillis());
      show(json, status.rule());
      json.writeEndObject();
    }
    json.writeEndArray();
    if (page.next() != null) {
      json.writeStringField("cursor", cursor(page.next()));
    }
    if (page.partial()) {
      json.writeBooleanField("partial", true);
    }
    json.writeEndObject();
  }

  private static void show(JsonGenerator json, DestinationRule rule) throws IOException {
    json.writeBooleanField("paused", rule.paused());
    time(json, "pausedSince", rule.pausedMillis());
    limit(json, "concurrency", rule.concurrency());
    limit(json, "rate", rule.rate());
  }

  private static void limit(JsonGenerator json, String field, double limit) throws IOException {
    if (limit == 0) {
      json.writeNullField(field);
    } else if (limit == Math.rint(limit)) {
      json.writeNumberField(field, (long) limit);
    } else {
      json.writeNumberField(field, limit);
    }
  }

  private static void time(JsonGenerator json, String field, long millis) throws IOException {
    json.writeStringField(field, millis == 0 ? null : Instant.ofEpochMilli(millis).toString());
  }

  private static String cursor(Timers.DestinationCursor cursor) {
    Out out = cursor.within().write(cursor.group().write(new Out(128).u8(CURSOR_VERSION)));
    return Base64.getUrlEncoder().withoutPadding().encodeToString(out.toArray());
  }

  private static Timers.DestinationCursor position(@Nullable String cursor) {
    if (cursor == null) {
      return Timers.DestinationCursor.START;
    }
    try {
      In in = new In(Base64.getUrlDecoder().decode(cursor)).version(CURSOR_VERSION, "a cursor");
      return new Timers.DestinationCursor(IndexKey.read(in), IndexKey.read(in));
    } catch (IllegalArgumentException | FormatException e) {
      throw new IllegalArgumentException(
          "cursor is not one that this listing gave: pass it unchanged", e);
    }
  }
}
