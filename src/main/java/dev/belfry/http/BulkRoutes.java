package dev.belfry.http;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.belfry.request.BackupLine;
import dev.belfry.request.Bulk;
import dev.belfry.request.TimerReader;
import dev.belfry.request.TimerRules;
import dev.belfry.timer.Reply;
import dev.belfry.timer.Timer;
import io.vertx.core.Future;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The routes that store many timers. Each item succeeds or fails alone. */
final class BulkRoutes {
  private final ApiServices services;
  private final TimerRules rules;
  private final TimerReader reader;
  private final Exchange.Limit limit;
  private final Turnstile turnstile = new Turnstile(System::nanoTime);

  private record Item(Timer timer, boolean generatedId) {}

  @FunctionalInterface
  private interface Parser {
    Item parse(Bulk bulk, int index);
  }

  BulkRoutes(ApiServices services, int maxBulkBytes) {
    this.services = services;
    rules = services.rules();
    reader = new TimerReader(rules.settings());
    limit = new Exchange.Limit(maxBulkBytes, "the request", "limits:bulk");
  }

  void create(Exchange exchange) {
    String traceparent = exchange.request().getHeader(TimerRoutes.TRACEPARENT);
    serve(
        exchange,
        (bulk, index) -> newItem(bulk, index, traceparent),
        item -> services.timers().create(item.timer(), item.generatedId()));
  }

  void restore(Exchange exchange) {
    serve(
        exchange,
        (bulk, index) -> new Item(BackupLine.read(bulk.text(index), reader, rules), false),
        item -> services.timers().restore(item.timer()));
  }

  private Item newItem(Bulk bulk, int index, @Nullable String traceparent) {
    if (bulk.bytes(index) > rules.settings().maxTimerBytes()) {
      throw rules.tooLarge();
    }
    TimerReader.Named named = reader.readNamed(bulk.text(index));
    return new Item(rules.accept(named.id(), named.spec(), traceparent), named.id() == null);
  }

  private void serve(Exchange exchange, Parser parser, Function<Item, Future<Reply>> store) {
    turnstile.checkRoom();
    exchange.read(
        limit,
        body ->
            exchange.await(
                turnstile.pass(
                    body.length,
                    () ->
                        exchange
                            .offload(() -> new Batch(new Bulk(body), parser))
                            .compose(
                                batch ->
                                    batch.check(exchange).compose(none -> batch.store(store)))),
                batch -> batch.answer(exchange)));
  }

  /** One request's items, each with its fate so far. */
  private final class Batch {
    private final Bulk bulk;
    private final List<Future<Item>> items = new ArrayList<>();
    private final List<Future<Reply>> replies = new ArrayList<>();

    Batch(Bulk bulk, Parser parser) {
      this.bulk = bulk;
      for (int i = 0; i < bulk.size(); i++) {
        try {
          Item item = parser.parse(bulk, i);
          Future<Void> check = services.callbackCheck().apply(item.timer().spec().callback());
          items.add(check.succeeded() ? Future.succeededFuture(item) : check.map(item));
        } catch (IllegalArgumentException e) {
          items.add(Future.failedFuture(e));
        }
      }
    }

    /** Waits for plug-ins' checks, so that items which share an id are stored in their order. */
    Future<?> check(Exchange exchange) {
      return exchange.here(Future.join(items).otherwiseEmpty());
    }

    Future<Batch> store(Function<Item, Future<Reply>> store) {
      for (Future<Item> item : items) {
        replies.add(
            item.succeeded() ? store.apply(item.result()) : Future.failedFuture(item.cause()));
      }
      return Future.join(replies).otherwiseEmpty().map(this);
    }

    void answer(Exchange exchange) {
      if (replies.stream().anyMatch(reply -> reply.result() instanceof Reply.Unavailable)) {
        exchange.header("retry-after", "1");
      }
      exchange.sendJson(
          200,
          Exchange.render(
              json -> {
                json.writeStartObject();
                json.writeArrayFieldStart("results");
                for (int i = 0; i < replies.size(); i++) {
                  writeResult(json, i);
                }
                json.writeEndArray();
                json.writeEndObject();
              }));
    }

    private void writeResult(JsonGenerator json, int index) throws IOException {
      Future<Reply> reply = replies.get(index);
      json.writeStartObject();
      if (reply.result() instanceof Reply.Done) {
        json.writeNumberField("status", 201);
        json.writeStringField("id", items.get(index).result().timer().id());
      } else {
        Verdict verdict = reply.failed() ? Verdict.of(reply.cause()) : Verdict.of(reply.result());
        services.monitoring().refused().accept(verdict.status());
        json.writeNumberField("status", verdict.status());
        json.writeStringField(
            "message", bulk.label(index) + ": " + Exchange.shorten(verdict.reason()));
      }
      json.writeEndObject();
    }
  }
}
