package dev.belfry.transport;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportContext;
import io.vertx.core.Future;
import io.vertx.core.net.ClientSSLOptions;
import java.util.List;
import javax.crypto.SecretKey;

/** The {@code http} transport: HTTP/1.1, over TLS or not. */
final class HttpTransport implements Transport {
  private static final List<String> SCHEMES = List.of("http", "https");

  private final Options options;
  private final HttpRequests requests;

  @SuppressWarnings("NullAway.Init") // Set by start.
  private SocketPool pool;

  record Options(AddressPolicy policy, List<SecretKey> secrets, ClientSSLOptions tls) {}

  HttpTransport(Options options) {
    this.options = options;
    this.requests = new HttpRequests(new Signer(options.secrets()));
  }

  @Override
  public Future<?> start(TransportContext context) {
    pool = new SocketPool(context, options.policy(), options.tls(), HttpExchange.Decoder::new);
    return Future.succeededFuture();
  }

  @Override
  public Future<?> check(Callback callback) {
    HttpRequests.check(callback);
    options.policy().check(Endpoint.parse(callback.uri(), SCHEMES).server().host());
    return Future.succeededFuture();
  }

  @Override
  public Future<Outcome> deliver(Delivery delivery) {
    Endpoint endpoint;
    try {
      // Timers taken over from Skyring were never checked.
      HttpRequests.check(delivery.callback());
      endpoint = Endpoint.parse(delivery.callback().uri(), SCHEMES);
    } catch (IllegalArgumentException e) {
      return Future.succeededFuture(Outcome.giveUp(Reasons.of(e)));
    }
    return pool.run(new HttpExchange(requests, endpoint, delivery));
  }

  @Override
  public Future<?> stop() {
    return pool.close();
  }
}
