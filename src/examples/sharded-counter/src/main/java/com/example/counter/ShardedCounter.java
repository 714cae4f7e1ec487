package com.example.counter;

import dev.belfry.Belfry;
import dev.belfry.Call;
import dev.belfry.Channel;
import dev.belfry.TimerRequest;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Counts requests in a window, as a rate limiter does. Any instance takes {@code POST /<name>} and
 * {@code GET /<name>}; each counter lives in the memory of the instance that owns its name on the
 * ring, and a timer ends its window.
 *
 * <pre>java -jar sharded-counter.jar PORT WINDOW_MILLIS [setting=value ...]</pre>
 */
public final class ShardedCounter {
  private final Map<String, Long> counts = new ConcurrentHashMap<>();
  private final Belfry belfry;
  private final Duration window;

  private ShardedCounter(Belfry belfry, Duration window) {
    this.belfry = belfry;
    this.window = window;
  }

  /** Starts one instance. */
  public static void main(String[] args) {
    Belfry.Builder builder = Belfry.builder();
    for (int i = 2; i < args.length; i++) {
      String[] setting = args[i].split("=", 2);
      builder.set(setting[0], setting[1]);
    }
    Belfry belfry = builder.start().await();
    Runtime.getRuntime().addShutdownHook(new Thread(() -> belfry.close().await()));

    var counter = new ShardedCounter(belfry, Duration.ofMillis(Long.parseLong(args[1])));
    belfry.channel().register("counter", counter::onOwner);
    belfry.registerTransport("reset", counter::endWindow).await();
    int port = Integer.parseInt(args[0]);
    belfry
        .vertx()
        .createHttpServer()
        .requestHandler(counter::serve)
        .listen(port, "127.0.0.1")
        .await();
    System.out.println("Counting on http://127.0.0.1:" + port);
  }

  private void serve(HttpServerRequest request) {
    ask(request.method() == HttpMethod.POST ? "add" : "read", request.path().substring(1))
        .onSuccess(
            body -> request.response().putHeader("content-type", "application/json").end(body))
        .onFailure(failure -> request.response().setStatusCode(503).end(failure.getMessage()));
  }

  /** The timer may fire on any instance, so the reset too is routed to the counter's owner. */
  private Future<Outcome> endWindow(Delivery delivery) {
    return ask("reset", delivery.callback().uri()).map(Outcome.delivered());
  }

  private Future<Buffer> ask(String verb, String name) {
    Call call = Call.to("counter", JsonObject.of("verb", verb, "name", name));
    return belfry.router().handleOrForward(name, call.withRetries(5, Duration.ofMillis(50)));
  }

  private Future<Buffer> onOwner(Channel.Request request) {
    JsonObject body = request.json();
    String name = body.getString("name");
    return switch (body.getString("verb")) {
      case "add" -> add(name);
      case "reset" -> {
        counts.remove(name);
        yield answer(0);
      }
      default -> answer(counts.getOrDefault(name, 0L));
    };
  }

  private Future<Buffer> add(String name) {
    long count = counts.merge(name, 1L, Long::sum);
    if (count > 1) {
      return answer(count);
    }
    return belfry
        .create(TimerRequest.after(window, Callback.of("reset", "send", name)))
        .onFailure(noTimer -> counts.remove(name))
        .compose(id -> answer(count));
  }

  private Future<Buffer> answer(long count) {
    String owner = belfry.ring().self().identity();
    return Future.succeededFuture(JsonObject.of("count", count, "owner", owner).toBuffer());
  }
}
