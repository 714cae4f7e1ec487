package dev.belfry.transport.builtin;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportContext;
import dev.belfry.timer.uri.CallbackUri;
import dev.belfry.timer.uri.CallbackUri.Server;
import dev.belfry.transport.net.AddressPolicy;
import dev.belfry.transport.net.ConnectionPool;
import dev.belfry.transport.net.ErrorText;
import dev.belfry.transport.net.NameLookup;
import dev.belfry.transport.net.Proxies;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;

/** The {@code http} transport: HTTP/1.1, or HTTP/2 where TLS negotiates it. */
public final class HttpTransport implements Transport {
  private static final List<String> SCHEMES = List.of("http", "https");

  private final Options options;
  private final HttpRequests requests;

  @SuppressWarnings("NullAway.Init") // Set by start.
  private HttpConnector connector;

  @SuppressWarnings("NullAway.Init") // Set by start.
  private ConnectionPool<ReceiverConnection> pool;

  public record Options(
      AddressPolicy policy,
      NameLookup names,
      Duration maxConnectionAge,
      Supplier<Signer> signer,
      ClientTls tls,
      Proxies proxies,
      boolean http2) {}

  public HttpTransport(Options options) {
    this.options = options;
    this.requests = new HttpRequests(options.signer());
  }

  @Override
  public Future<?> start(TransportContext transport) {
    ContextInternal context = (ContextInternal) transport.vertx().getOrCreateContext();
    connector = new HttpConnector(context, options, transport.timeout());
    pool =
        new ConnectionPool<>(
            context, transport.timeout(), options.maxConnectionAge(), connector::connect);
    return Future.succeededFuture();
  }

  /** See {@link HttpWarmUp}. */
  public Future<Outcome> warmUp(Vertx vertx) {
    return HttpWarmUp.run(vertx, options);
  }

  @Override
  public Future<?> check(Callback callback) {
    HttpRequests.check(callback);
    Server server = CallbackUri.parse(callback.uri(), SCHEMES).server();
    options.policy().check(server.host(), options.proxies().proxyFor(server) != null);
    return Future.succeededFuture();
  }

  @Override
  public Future<Outcome> deliver(Delivery delivery) {
    CallbackUri endpoint;
    try {
      // Timers taken over from Skyring were never checked.
      HttpRequests.check(delivery.callback());
      endpoint = CallbackUri.parse(delivery.callback().uri(), SCHEMES);
    } catch (IllegalArgumentException e) {
      return Future.succeededFuture(Outcome.giveUp(ErrorText.of(e)));
    }
    return pool.run(new HttpExchange(connector, requests, endpoint, delivery), delivery.callback());
  }

  @Override
  public Future<?> stop() {
    pool.close();
    return connector.close();
  }
}
