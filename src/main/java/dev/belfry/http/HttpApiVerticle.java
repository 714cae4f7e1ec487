package dev.belfry.http;

import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.PemKeyCertOptions;
import java.time.Duration;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One event loop's share of the API's connections. */
final class HttpApiVerticle extends VerticleBase {
  private static final Logger LOG = LoggerFactory.getLogger(HttpApiVerticle.class);
  private static final Duration DRAIN = Duration.ofSeconds(5);
  private static final int MAX_HEAD_BYTES = 16 * 1024;

  /** Ends a connection whose peer has stopped reading, which an orderly close would wait for. */
  private static final int STALLED_SECONDS = 900;

  private final HttpSettings settings;
  private final Failures failures;
  private final BodyBudget budget;
  private final Routes routes;
  private final Connections connections;
  private volatile @Nullable HttpServer server;

  HttpApiVerticle(HttpSettings settings, ApiServices services, BodyBudget budget) {
    this.settings = settings;
    this.failures = new Failures(services.monitoring().refused());
    this.budget = budget;
    this.routes = new Routes(settings, services);
    this.connections = new Connections(settings.idle());
  }

  @Override
  public Future<?> start() {
    Consumer<Exchange> dispatcher = routes.dispatcher(vertx);
    vertx.setPeriodic(connections.tickMillis(), timer -> connections.tick());
    return vertx
        .createHttpServer(options())
        .connectionHandler(connections::opened)
        .exceptionHandler(cause -> LOG.debug("A connection failed: {}", cause.toString()))
        .invalidRequestHandler(this::malformed)
        .requestHandler(request -> handle(request, dispatcher))
        .listen(settings.port(), settings.host())
        .map(listening -> server = listening);
  }

  @Override
  public Future<?> stop() {
    HttpServer listening = server;
    return listening == null ? Future.succeededFuture() : listening.shutdown(DRAIN);
  }

  int port() {
    HttpServer listening = server;
    return listening == null ? 0 : listening.actualPort();
  }

  private HttpServerOptions options() {
    HttpServerOptions options =
        new HttpServerOptions()
            // Sniffing for HTTP/2 would hide a silent connection from Connections.
            .setHttp2ClearTextEnabled(false)
            .setPerFrameWebSocketCompressionSupported(false)
            .setPerMessageWebSocketCompressionSupported(false)
            .setMaxInitialLineLength(MAX_HEAD_BYTES)
            .setMaxHeaderSize(MAX_HEAD_BYTES)
            .setIdleTimeout((int) Math.max(STALLED_SECONDS, 2 * settings.idle().toSeconds()));
    if (settings.secure()) {
      options
          .setSsl(true)
          .setKeyCertOptions(
              new PemKeyCertOptions()
                  .setCertPath(settings.certPath())
                  .setKeyPath(settings.keyPath()));
    }
    return options;
  }

  private void handle(HttpServerRequest request, Consumer<Exchange> dispatcher) {
    Exchange exchange = exchange(request);
    connections.began(exchange);
    dispatcher.accept(exchange);
  }

  private void malformed(HttpServerRequest request) {
    Throwable cause = request.decoderResult().cause();
    Exchange exchange = exchange(request);
    if (cause instanceof TooLongHttpLineException) {
      exchange.hangUp(414, "the request line is longer than " + MAX_HEAD_BYTES + " bytes");
    } else if (cause instanceof TooLongHttpHeaderException) {
      exchange.hangUp(431, "the headers are longer than " + MAX_HEAD_BYTES + " bytes");
    } else {
      exchange.hangUp(
          400,
          "malformed HTTP: check the request line, and that no header, such as x-timer-id, holds"
              + " a control character");
    }
  }

  private Exchange exchange(HttpServerRequest request) {
    return new Exchange(request, context, budget, failures);
  }
}
