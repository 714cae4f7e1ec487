package dev.belfry.http;

import dev.belfry.capacity.Budgets;
import dev.belfry.credentials.Reloadable;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import io.netty.handler.ssl.SslContext;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.KeyCertOptions;
import java.time.Duration;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One event loop's share of the API's connections. */
final class HttpApiVerticle extends VerticleBase {
  private static final Logger LOG = LoggerFactory.getLogger(HttpApiVerticle.class);
  private static final Duration DRAIN = Duration.ofSeconds(5);
  private static final int MAX_HEAD_BYTES = MeteredRequestDecoder.MAX_HEAD_BYTES;
  private static final Set<String> PROBES = Set.of("/ping", "/ready", "/settled", "/metrics");

  private final HttpSettings settings;
  private final @Nullable Reloadable<KeyCertOptions> certificate;
  private final ErrorReporter failures;
  private final Budgets budgets;
  private final Routes routes;
  private final ConnectionTable connections;
  private volatile @Nullable SslContext tls;
  private volatile @Nullable HttpServer server;

  /** Takes, last, how many connections beyond the limits it lets in for probes. */
  HttpApiVerticle(
      HttpSettings settings, ApiCredentials credentials, ApiServices services, int probeRoom) {
    this.certificate = credentials.certificate();
    this.settings = settings;
    this.failures = new ErrorReporter(services.monitoring().refused());
    this.budgets = services.budgets();
    this.routes = new Routes(settings, credentials, services);
    this.connections = new ConnectionTable(budgets, settings.idle(), probeRoom);
  }

  @Override
  public Future<?> start() throws Exception {
    if (certificate != null) {
      certificate.onChange(this::renew);
      tls = MeteredSslHandler.contextFor(certificate.get(), vertx);
    }
    Consumer<Exchange> dispatcher = routes.dispatcher(vertx);
    vertx.setPeriodic(connections.tickMillis(), timer -> connections.sweep());
    return vertx
        .createHttpServer(options())
        .connectionHandler(connection -> connections.opened(connection, tls))
        .exceptionHandler(cause -> LOG.debug("A connection failed: {}", cause.toString()))
        .invalidRequestHandler(this::malformed)
        .requestHandler(request -> handle(request, dispatcher))
        .listen(settings.port(), settings.host())
        .map(listening -> server = listening);
  }

  /** New connections get a renewed certificate. Those that are open go on undisturbed. */
  private void renew(KeyCertOptions renewed) {
    try {
      tls = MeteredSslHandler.contextFor(renewed, vertx);
    } catch (Exception e) {
      LOG.warn("Cannot serve the renewed tls:cert", e);
    }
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

  private static HttpServerOptions options() {
    return new HttpServerOptions()
        // Sniffing for HTTP/2 would hide a silent connection from ConnectionTable.
        .setHttp2ClearTextEnabled(false)
        .setPerFrameWebSocketCompressionSupported(false)
        .setPerMessageWebSocketCompressionSupported(false);
  }

  private void handle(HttpServerRequest request, Consumer<Exchange> dispatcher) {
    Exchange exchange = exchange(settings.prefix().strip(request));
    if (connections.began(exchange)) {
      dispatcher.accept(exchange);
    } else if (PROBES.contains(TimerPaths.template(exchange.request().path()))) {
      dispatcher.accept(exchange.header(HttpHeaders.CONNECTION, HttpHeaders.CLOSE));
    } else {
      exchange.hangUp(503, "this node has too many connections: try again shortly");
    }
  }

  private void malformed(HttpServerRequest request) {
    Throwable cause = request.decoderResult().cause();
    Exchange exchange = exchange(request);
    if (cause instanceof HttpErrorException refusal) {
      exchange.hangUp(refusal.status(), HttpError.of(refusal).reason());
    } else if (cause instanceof TooLongHttpLineException) {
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
    return new Exchange(request, context, budgets, failures);
  }
}
