package dev.belfry.http;

import dev.belfry.config.StartException;
import dev.belfry.credentials.Reloader;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.net.BindException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** The running API: one {@link HttpApiVerticle} for every two cores, sharing a port. */
public final class HttpApi {
  private static final int MAX_VERTICLES = 8;

  private final Vertx vertx;
  private final HttpSettings settings;
  private final List<HttpApiVerticle> verticles = new ArrayList<>();

  private HttpApi(
      Vertx vertx, HttpSettings settings, ApiCredentials credentials, ApiServices services) {
    this.vertx = vertx;
    this.settings = settings;

    // Each server on port 0 would get a port of its own.
    int wanted = settings.port() == 0 ? 1 : Runtime.getRuntime().availableProcessors() / 2;
    int count = Math.max(1, Math.min(wanted, MAX_VERTICLES));
    int probeRoom = Math.max(1, services.budgets().capacity().descriptors().probes() / count);
    for (int i = 0; i < count; i++) {
      verticles.add(new HttpApiVerticle(settings, credentials, services, probeRoom));
    }
  }

  /**
   * Reads the credentials on the calling thread and starts to listen, or fails with a {@link
   * StartException}.
   */
  public static Future<HttpApi> start(
      Vertx vertx, HttpSettings settings, Reloader reloader, ApiServices services) {
    HttpApi api =
        new HttpApi(vertx, settings, ApiCredentials.watch(settings, reloader, vertx), services);
    return Future.join(api.verticles.stream().map(vertx::deployVerticle).toList())
        .map(api)
        .recover(cause -> api.close().transform(closed -> Future.failedFuture(api.explain(cause))));
  }

  /** Returns the port that it listens on. */
  public int port() {
    return verticles.get(0).port();
  }

  /** Returns its base URL, such as {@code http://127.0.0.1:3000}. */
  public String url() {
    return settings.url(port());
  }

  /** Stops accepting, answers the requests under way within a deadline, and closes. */
  public Future<Void> close() {
    return Future.join(
            verticles.stream()
                .map(HttpApiVerticle::deploymentID)
                .filter(vertx.deploymentIDs()::contains)
                .map(vertx::undeploy)
                .toList())
        .mapEmpty();
  }

  private StartException explain(Throwable cause) {
    String reason = Objects.toString(cause.getMessage(), cause.toString());
    String url = settings.url(settings.port());
    if (reason.contains("in use")) {
      return new StartException(
          "port %d on %s is already in use: stop what uses it, or choose another with --port"
              .formatted(settings.port(), settings.host()),
          cause);
    }
    boolean binding = cause instanceof BindException || reason.contains("bind");
    String keys = settings.secure() && !binding ? "tls:cert and tls:key" : "host and port";
    return new StartException(
        "cannot listen on " + url + " (" + reason + "): check " + keys, cause);
  }
}
