package dev.belfry.http;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.belfry.request.BackupLine;
import dev.belfry.request.TimerWriter;
import dev.belfry.timer.Reply;
import dev.belfry.timer.Timers;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.io.IOException;

/** The routes that find timers by state or tag, across the cluster. */
final class SearchRoutes {
  private static final int DEFAULT_LIMIT = 100;
  private static final int MAX_LIMIT = 1000;

  private final Timers timers;

  SearchRoutes(Timers timers) {
    this.timers = timers;
  }

  void list(Exchange exchange) {
    Query query = query(exchange);
    Filter filter = Filter.of(query);
    exchange.await(
        page(query, filter)
            .compose(page -> exchange.offload(() -> Exchange.render(j -> show(j, page, filter)))),
        body -> exchange.sendJson(200, body));
  }

  void export(Exchange exchange) {
    Query query = query(exchange);
    Filter filter = Filter.of(query);
    if (!Filter.UNFINISHED.containsAll(filter.states())) {
      throw new IllegalArgumentException("state may name only pending, firing and dead here");
    }
    exchange.await(
        page(query, filter)
            .compose(
                page -> {
                  if (page.next() != null) {
                    exchange.header("x-next-cursor", filter.cursor(page.next()));
                  }
                  return exchange.offload(() -> Exchange.render(json -> lines(json, page)));
                }),
        body -> exchange.send(200, "application/x-ndjson", body));
  }

  void cancel(Exchange exchange) {
    String tag = Filter.of(new Query(exchange, "tag")).tag();
    if (tag == null) {
      throw new IllegalArgumentException("a filter is required: DELETE /timers?tag=<tag>");
    }
    exchange.await(
        timers.cancelTagged(tag),
        count -> exchange.sendJson(202, JsonObject.of("cancelled", count).toBuffer()));
  }

  private static Query query(Exchange exchange) {
    return new Query(exchange, "state", "tag", "limit", "cursor");
  }

  private Future<Timers.Page> page(Query query, Filter filter) {
    return timers.list(
        filter.states(),
        filter.tag(),
        filter.place(query.get("cursor")),
        query.count("limit", DEFAULT_LIMIT, MAX_LIMIT));
  }

  private static void show(JsonGenerator json, Timers.Page page, Filter filter) throws IOException {
    json.writeStartObject();
    json.writeArrayFieldStart("timers");
    for (Reply.Found found : page.timers()) {
      TimerWriter.show(json, found.timer(), found.waiting());
    }
    json.writeEndArray();
    if (page.next() != null) {
      json.writeStringField("cursor", filter.cursor(page.next()));
    }
    json.writeEndObject();
  }

  private static void lines(JsonGenerator json, Timers.Page page) throws IOException {
    for (Reply.Found found : page.timers()) {
      BackupLine.write(json, found.timer());
      json.writeRaw('\n');
    }
  }
}
