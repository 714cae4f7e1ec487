package dev.belfry.http;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.belfry.http.TimerIntake.Accepted;
import dev.belfry.timer.TimerCodec;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.json.Bulk;
import dev.belfry.timer.json.TimerRules;
import io.vertx.core.Future;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** The routes that store many timers. Each item succeeds or fails alone. */
final class BulkRoutes {
  /** An export may write a byte of a timer as six, and adds its id, tags and history. */
  private static final int LONGEST_ESCAPE = 6;

  private static final int PROGRESS_BYTES = 128 << 10;

  /** How many stored timers one request reads at once, for the items that are echoes. */
  private static final int READS_AT_ONCE = 16;

  private final ApiServices services;
  private final TimerRules rules;
  private final TimerIntake intake;
  private final EchoedPuts echoedPuts;
  private final Exchange.Limit limit;
  private final BulkAdmission admission = new BulkAdmission(System::nanoTime);

  @FunctionalInterface
  private interface Parser {
    TimerIntake.Reading parse(Bulk bulk, int index);
  }

  BulkRoutes(ApiServices services, int maxBulkBytes) {
    this.services = services;
    rules = services.rules();
    intake = new TimerIntake(services);
    echoedPuts = new EchoedPuts(services.timers());
    limit = new Exchange.Limit(maxBulkBytes, "the request", "limits:bulk");
  }

  void create(Exchange exchange) {
    boolean upsert = TimerRoutes.asksForUpsert(exchange);
    TimerIntake.Options options = intake.options(exchange.request());
    serve(
        exchange,
        ImportOptions.NONE,
        (bulk, index) -> newItem(bulk, index, upsert, options),
        item ->
            upsert && !item.generatedId()
                ? echoedPuts.put(item, true)
                : intake.create(item, options));
  }

  void restore(Exchange exchange) {
    TimerIntake.Options options = intake.options(exchange.request());
    ImportOptions asked = ImportOptions.of(exchange);
    Importer importer = new Importer(services.timers(), asked);
    serve(
        exchange,
        asked,
        (bulk, index) -> intake.backup(backupLine(bulk, index), options),
        item -> importer.store(item.timer()));
  }

  private TimerIntake.Reading newItem(
      Bulk bulk, int index, boolean upsert, TimerIntake.Options options) {
    if (bulk.bytes(index) > rules.settings().maxTimerBytes()) {
      throw rules.tooLarge();
    }
    TimerIntake.Reading item = intake.item(bulk.text(index), options);
    if (upsert && item instanceof Accepted read && read.generatedId()) {
      options.warn(read, "it has no id, so every upsert of it makes one more timer");
    }
    return item;
  }

  /** A line is measured before it is parsed, which could take many times its size. */
  private String backupLine(Bulk bulk, int index) {
    if (bulk.bytes(index) > LONGEST_ESCAPE * rules.settings().maxTimerBytes() + PROGRESS_BYTES) {
      throw rules.tooLarge();
    }
    return bulk.text(index);
  }

  private void serve(
      Exchange exchange,
      ImportOptions asked,
      Parser parser,
      Function<Accepted, Future<Reply>> store) {
    admission.checkRoom();
    exchange.read(
        limit,
        body ->
            exchange.await(
                admission.pass(
                    body.length,
                    () ->
                        exchange
                            .offload(() -> new Batch(new Bulk(body), asked, parser))
                            .compose(
                                batch ->
                                    batch
                                        .check(exchange)
                                        .compose(none -> batch.storeAudited(exchange, store)))),
                batch -> batch.answer(exchange)));
  }

  /** One request's items, each with its fate so far. */
  private final class Batch {
    private final Bulk bulk;
    private final ImportOptions asked;
    private final List<Future<Accepted>> items = new ArrayList<>();
    private final List<Future<Reply>> replies = new ArrayList<>();
    private final Map<Integer, TimerIntake.Unresolved> echoes = new LinkedHashMap<>();
    private long restoredBytes;

    Batch(Bulk bulk, ImportOptions asked, Parser parser) {
      this.bulk = bulk;
      this.asked = asked;
      for (int i = 0; i < bulk.size(); i++) {
        try {
          TimerIntake.Reading reading = parser.parse(bulk, i);
          if (reading instanceof TimerIntake.Unresolved echo) {
            echoes.put(i, echo);
            items.add(Future.succeededFuture());
          } else {
            items.add(checked((Accepted) reading));
          }
        } catch (IllegalArgumentException e) {
          items.add(Future.failedFuture(e));
        }
      }
    }

    /**
     * Waits for echoes' stored timers and plug-ins' checks, so that items which share an id are
     * stored in their order.
     */
    Future<?> check(Exchange exchange) {
      Deque<Future<?>> reads = new ArrayDeque<>();
      echoes.forEach(
          (index, echo) -> {
            Future<?> turn =
                reads.size() < READS_AT_ONCE ? Future.succeededFuture() : reads.remove();
            Future<Accepted> read =
                turn.transform(done -> echoedPuts.resolve(exchange, echo)).map(this::count);
            reads.add(read);
            items.set(index, read.compose(this::checked));
          });
      return exchange.here(Future.join(items).otherwiseEmpty());
    }

    private Future<Accepted> checked(Accepted item) {
      return item.check().succeeded() ? Future.succeededFuture(item) : item.check().map(item);
    }

    /** A short mask may stand for a long secret, so the request's own size does not bound these. */
    private Accepted count(Accepted item) {
      restoredBytes += TimerCodec.weight(item.timer());
      if (restoredBytes > limit.bytes()) {
        throw limit.passed();
      }
      return item;
    }

    Future<Batch> storeAudited(Exchange exchange, Function<Accepted, Future<Reply>> store) {
      if (asked.restore().isEmpty() || asked.dryRun()) {
        return store(store);
      }
      return AuditLog.record(
          exchange,
          "restore",
          AuditLog.query(exchange),
          () -> store(store),
          stored ->
              replies.stream().filter(reply -> reply.result() instanceof Reply.Replaced).count()
                  + " taken back from history");
    }

    private Future<Batch> store(Function<Accepted, Future<Reply>> store) {
      for (Future<Accepted> item : items) {
        if (item.failed()) {
          replies.add(Future.failedFuture(item.cause()));
        } else {
          replies.add(isLeftOut(item) ? Future.succeededFuture() : store.apply(item.result()));
        }
      }
      return Future.join(replies).otherwiseEmpty().map(this);
    }

    private boolean isLeftOut(Future<Accepted> item) {
      return item.succeeded() && !asked.covers(item.result().timer());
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
                if (asked.dryRun()) {
                  json.writeBooleanField("dryRun", true);
                }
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
      boolean replaced = reply.result() instanceof Reply.Replaced;
      if (isLeftOut(items.get(index))) {
        json.writeNumberField("status", 204);
        json.writeStringField("id", items.get(index).result().timer().id());
      } else if (replaced || reply.result() instanceof Reply.Done) {
        json.writeNumberField("status", replaced ? 200 : 201);
        Accepted item = items.get(index).result();
        json.writeStringField("id", item.timer().id());
        if (!item.warnings().isEmpty()) {
          intake.report(item.warnings());
          json.writeStringField("warning", item.warnings().toString());
        }
      } else {
        HttpError error =
            reply.failed() ? HttpError.of(reply.cause()) : HttpError.of(reply.result());
        if (!asked.dryRun()) {
          services.monitoring().refused().accept(error.status());
        }
        json.writeNumberField("status", error.status());
        json.writeStringField(
            "message", bulk.label(index) + ": " + Exchange.shorten(error.reason()));
      }
      json.writeEndObject();
    }
  }
}
