package dev.belfry.transport;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.belfry.config.Settings;
import dev.belfry.credentials.Reloader;
import dev.belfry.engine.delivery.DeliveryGateway;
import dev.belfry.problem.Problems;
import dev.belfry.spi.Callback;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.spi.Transport;
import dev.belfry.transport.net.NameLookup;
import dev.belfry.transport.net.SystemLookup;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicInteger;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.jspecify.annotations.Nullable;

/** A node's transports with no node around them, on a single event loop. */
final class TransportRig implements AutoCloseable {
  static final Instant DUE = Instant.parse("2030-01-02T03:04:05.678Z");
  static final String TRACEPARENT = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";

  final Vertx vertx;
  final Problems problems = new Problems();
  final Reloader reloader = new Reloader(problems);
  final SystemLookup system = new SystemLookup();
  final Transports transports;

  /** A second attempt at a firing, which counts how often it is ended. */
  record Call(
      String id,
      String timerId,
      Callback callback,
      Payload payload,
      CompletableFuture<Outcome> ended,
      AtomicInteger endings)
      implements DeliveryGateway.PendingDelivery {
    @Override
    public int attempt() {
      return 2;
    }

    @Override
    public Instant created() {
      return DUE.minusSeconds(6);
    }

    @Override
    public Instant due() {
      return DUE;
    }

    @Override
    public Optional<String> traceparent() {
      return Optional.of(TRACEPARENT);
    }

    @Override
    public void end(Outcome outcome) {
      endings.incrementAndGet();
      ended.complete(outcome);
    }

    Outcome outcome() {
      return ended.orTimeout(60, SECONDS).join();
    }
  }

  TransportRig() {
    this(Map.of());
  }

  TransportRig(Map<String, ?> settings) {
    this(Settings.of(settings), null);
  }

  /** Asks this name server, as an application can tell its Vert.x to, or else the system. */
  TransportRig(Settings settings, @Nullable NameServer dns) {
    var options = new VertxOptions().setEventLoopPoolSize(1).setPreferNativeTransport(true);
    if (dns != null) {
      options
          .getAddressResolverOptions()
          .addServer("127.0.0.1:" + dns.port())
          .setSearchDomains(List.of());
    }
    vertx = Vertx.vertx(options);
    NameLookup names = dns == null ? system : NameLookup.of(vertx);
    try {
      transports =
          join(
              Transports.start(vertx, TransportSettings.from(settings), names, reloader, Map.of()));
    } catch (RuntimeException e) {
      join(vertx.close());
      throw e;
    }
  }

  static ConditionFactory eventually() {
    return Awaitility.await()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(10))
        .atMost(Duration.ofSeconds(60));
  }

  static <T> T join(Future<T> future) {
    try {
      return future.toCompletionStage().toCompletableFuture().orTimeout(60, SECONDS).join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  /** Unlike {@link ProcessHandle#isAlive}, false for a dead orphan that nobody has reaped. */
  static boolean isRunning(long pid) {
    return ProcessHandle.of(pid).flatMap(process -> process.info().command()).isPresent();
  }

  static Call call(String timerId, Callback callback, Payload payload) {
    String id = UUID.randomUUID().toString();
    return new Call(id, timerId, callback, payload, new CompletableFuture<>(), new AtomicInteger());
  }

  Call start(Call call) {
    transports.deliver(List.of(call));
    return call;
  }

  Call start(String transport, String method, String uri) {
    return start(call("timer-1", Callback.of(transport, method, uri), Payload.none()));
  }

  Outcome deliver(String transport, String method, String uri) {
    return start(transport, method, uri).outcome();
  }

  Outcome deliver(Callback callback, Payload payload) {
    return start(call("timer-1", callback, payload)).outcome();
  }

  /** Lets the node see that its files have changed, and have stayed so. */
  void reload() {
    reloader.poll();
    reloader.poll();
  }

  void register(String name, Transport transport) {
    join(transports.register(name, transport));
  }

  /** Returns why a callback is refused at create, or "" if it is accepted. */
  String refusal(Callback callback) {
    return join(transports.check(callback).map("").otherwise(Throwable::getMessage));
  }

  String refusal(String transport, String method, String uri) {
    return refusal(Callback.of(transport, method, uri));
  }

  /** Returns a transport's line of {@code GET /transports}; empty if it has none. */
  JsonObject status(String name) {
    return transports.describe().getJsonArray("transports").stream()
        .map(JsonObject.class::cast)
        .filter(status -> status.getString("name").equals(name))
        .findFirst()
        .orElseGet(JsonObject::new);
  }

  @Override
  public void close() {
    join(transports.close());
    system.close();
    join(vertx.close());
  }
}
