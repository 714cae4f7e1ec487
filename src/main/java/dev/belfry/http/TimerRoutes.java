package dev.belfry.http;

import dev.belfry.request.JsonText;
import dev.belfry.request.TimerReader;
import dev.belfry.request.TimerWriter;
import dev.belfry.timer.Reply;
import dev.belfry.timer.Timer;
import dev.belfry.timer.TimerSpec;
import dev.belfry.timer.Timers;
import io.vertx.core.Future;
import io.vertx.core.http.HttpHeaders;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The routes for one timer. */
final class TimerRoutes {
  static final CharSequence TRACEPARENT = HttpHeaders.createOptimized("traceparent");
  private static final CharSequence TIMER_ID = HttpHeaders.createOptimized("x-timer-id");

  private final ApiServices services;
  private final Timers timers;
  private final TimerReader reader;
  private final Exchange.Limit limit;

  TimerRoutes(ApiServices services) {
    this.services = services;
    timers = services.timers();
    reader = new TimerReader(services.rules().settings());
    limit =
        new Exchange.Limit(
            services.rules().settings().maxTimerBytes(), "the timer", "limits:timer");
  }

  void create(Exchange exchange) {
    String header = exchange.request().getHeader(TIMER_ID);
    // Skyring takes an empty header for none.
    String id = header == null || header.isEmpty() ? null : TimerPaths.text(header);
    accept(exchange, id, timer -> stored(exchange, timers.create(timer, id == null), timer, 201));
  }

  void replace(Exchange exchange) {
    accept(exchange, id(exchange), timer -> stored(exchange, timers.replace(timer), timer, 200));
  }

  void get(Exchange exchange) {
    expect(
        exchange,
        timers.get(id(exchange)),
        Reply.Found.class,
        found ->
            exchange.sendJson(
                200,
                Exchange.render(json -> TimerWriter.show(json, found.timer(), found.waiting()))));
  }

  void cancel(Exchange exchange) {
    expect(
        exchange,
        timers.cancel(id(exchange)),
        Reply.Cancelled.class,
        done -> exchange.header("x-timer-attempts", Long.toString(done.attempts())).send(202));
  }

  void fire(Exchange exchange) {
    expect(exchange, timers.fire(id(exchange)), Reply.Done.class, done -> exchange.send(202));
  }

  private void accept(Exchange exchange, @Nullable String id, Consumer<Timer> then) {
    exchange.read(
        limit,
        body -> {
          TimerSpec spec = reader.read(JsonText.decode(body));
          Timer timer =
              services.rules().accept(id, spec, exchange.request().getHeader(TRACEPARENT));
          Future<Void> check = services.callbackCheck().apply(spec.callback());
          if (check.succeeded()) {
            then.accept(timer);
          } else {
            exchange.await(exchange.here(check), checked -> then.accept(timer));
          }
        });
  }

  private static void stored(Exchange exchange, Future<Reply> reply, Timer timer, int status) {
    expect(
        exchange,
        reply,
        Reply.Done.class,
        done ->
            exchange.header(HttpHeaders.LOCATION, TimerPaths.location(timer.id())).send(status));
  }

  private static <T extends Reply> void expect(
      Exchange exchange, Future<Reply> future, Class<T> success, Consumer<T> then) {
    exchange.await(
        future,
        reply -> {
          if (success.isInstance(reply)) {
            then.accept(success.cast(reply));
          } else {
            exchange.refuse(Verdict.of(reply));
          }
        });
  }

  private static String id(Exchange exchange) {
    return TimerPaths.id(exchange.request().path());
  }
}
