package dev.belfry.http;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.TimerFilter;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.json.BackupLine;
import dev.belfry.timer.json.TimerWriter;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.util.function.BiFunction;

/** The routes that find timers by a filter, across the cluster. */
final class SearchRoutes {
  private static final int DEFAULT_LIMIT = 100;
  private static final int MAX_LIMIT = 1000;

  private final Timers timers;

  SearchRoutes(Timers timers) {
    this.timers = timers;
  }

  void list(Exchange exchange) {
    Query query = query(exchange);
    ListFilter filter = ListFilter.of(query);
    exchange.await(
        page(query, filter)
            .compose(
                page ->
                    exchange.renderPage(
                        page, json -> show(json, page, filter, exchange.mayWrite()))),
        body -> exchange.sendJson(200, body));
  }

  void export(Exchange exchange) {
    Query query = query(exchange);
    ListFilter filter = ListFilter.of(query);
    if (!ListFilter.UNFINISHED.containsAll(filter.timers().states())) {
      throw new IllegalArgumentException("state may name only pending, firing and dead here");
    }
    exchange.await(
        page(query, filter)
            .compose(
                page -> {
                  if (page.next() != null) {
                    exchange.header("x-next-cursor", filter.cursor(page.next()));
                  }
                  return exchange.renderPage(page, json -> lines(json, page));
                }),
        body -> exchange.send(200, "application/x-ndjson", body));
  }

  void cancel(Exchange exchange) {
    changeAll(exchange, "cancel", "cancelled", timers::cancelAll);
  }

  void fire(Exchange exchange) {
    changeAll(exchange, "fire", "fired", timers::fireAll);
  }

  private static void changeAll(
      Exchange exchange,
      String action,
      String verb,
      BiFunction<TimerFilter, Boolean, Future<Long>> change) {
    Query query = ListFilter.query(exchange, "dryRun").withNoneEmpty();
    TimerFilter filter = ListFilter.of(query).timers();
    boolean dryRun = Boolean.TRUE.equals(query.flag("dryRun"));
    exchange.await(
        dryRun
            ? change.apply(filter, true)
            : AuditLog.record(
                exchange,
                action,
                AuditLog.query(exchange),
                () -> change.apply(filter, false),
                count -> count + " " + verb),
        count -> {
          JsonObject answer = JsonObject.of(verb, count);
          exchange.sendJson(202, (dryRun ? answer.put("dryRun", true) : answer).toBuffer());
        });
  }

  private static Query query(Exchange exchange) {
    return ListFilter.query(exchange, "limit", "cursor");
  }

  private Future<Timers.Page> page(Query query, ListFilter filter) {
    return timers.list(
        filter.timers(),
        filter.indexKey(query.get("cursor")),
        query.count("limit", DEFAULT_LIMIT, MAX_LIMIT));
  }

  private static void show(
      JsonGenerator json, Timers.Page page, ListFilter filter, boolean responses)
      throws IOException {
    json.writeStartObject();
    json.writeArrayFieldStart("timers");
    for (Reply.Found found : page.timers()) {
      TimerWriter.show(json, found.timer(), found.waiting(), responses);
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
