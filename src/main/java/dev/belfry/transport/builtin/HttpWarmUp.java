package dev.belfry.transport.builtin;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.spi.TransportContext;
import dev.belfry.transport.net.AddressPolicy;
import dev.belfry.transport.net.HostList;
import dev.belfry.transport.net.Proxies;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServer;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Makes a few hundred calls, so that the HTTP client is loaded and compiled before a timer is due.
 * They go from a transport of their own to a listener of their own on loopback, and both are then
 * closed.
 */
final class HttpWarmUp {
  private static final Duration TIMEOUT = Duration.ofSeconds(5);
  private static final int ROUNDS = 32;
  private static final int CALLS_AT_ONCE = 16;
  private static final HostList NO_HOSTS = HostList.parse(List.of());

  private record Setting(String name, Vertx vertx, JsonObject settings, Duration timeout)
      implements TransportContext {}

  private record Call(
      String id,
      String timerId,
      int attempt,
      Instant created,
      Instant due,
      Callback callback,
      Payload payload,
      Optional<String> traceparent)
      implements Delivery {}

  private HttpWarmUp() {}

  /** Must be called on an event loop. */
  static Future<Outcome> run(Vertx vertx, HttpTransport.Options real) {
    var transport =
        new HttpTransport(
            new HttpTransport.Options(
                new AddressPolicy(NO_HOSTS, NO_HOSTS),
                real.names(),
                real.maxConnectionAge(),
                real.signer(),
                real.tls(),
                new Proxies(null, null, NO_HOSTS),
                false));
    HttpServer server = vertx.createHttpServer().requestHandler(call -> call.response().end());
    return transport
        .start(new Setting("http", vertx, new JsonObject(), TIMEOUT))
        .compose(started -> server.listen(0, "127.0.0.1"))
        .compose(listening -> call(transport, callTo(server.actualPort()), ROUNDS))
        .eventually(transport::stop)
        .eventually(server::close);
  }

  /** Gives one outcome of the last round. */
  private static Future<Outcome> call(HttpTransport transport, Delivery delivery, int rounds) {
    List<Future<Outcome>> calls =
        Stream.generate(() -> transport.deliver(delivery)).limit(CALLS_AT_ONCE).toList();
    return Future.join(calls)
        .compose(ended -> rounds > 1 ? call(transport, delivery, rounds - 1) : calls.get(0));
  }

  private static Delivery callTo(int port) {
    var callback = Callback.of("http", "post", "http://127.0.0.1:" + port + "/");
    Instant now = Instant.now();
    return new Call(
        "warm-up", "warm-up", 1, now, now, callback, Payload.json("{}"), Optional.empty());
  }
}
