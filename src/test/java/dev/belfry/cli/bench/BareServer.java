package dev.belfry.cli.bench;

import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.RequestOptions;
import io.vertx.core.json.JsonObject;

/**
 * The baselines, on one event loop a core. One answers 201 and does nothing. The other also keeps
 * each timer in memory and calls it, which shows the lateness that this machine adds by itself.
 */
final class BareServer extends VerticleBase {
  private final int port;
  private final boolean fires;
  private HttpClient client;

  private BareServer(int port, boolean fires) {
    this.port = port;
    this.fires = fires;
  }

  /** Takes the port, and whether to fire. */
  public static void main(String[] arguments) {
    Vertx.vertx(new VertxOptions().setPreferNativeTransport(true))
        .deployVerticle(
            () ->
                new BareServer(Integer.parseInt(arguments[0]), Boolean.parseBoolean(arguments[1])),
            new DeploymentOptions().setInstances(Runtime.getRuntime().availableProcessors()))
        .await();
  }

  @Override
  public Future<?> start() {
    client = vertx.createHttpClient();
    return vertx.createHttpServer().requestHandler(this::answer).listen(port, "127.0.0.1");
  }

  private void answer(HttpServerRequest request) {
    if (request.method() != HttpMethod.POST) {
      request.response().end();
      return;
    }
    if (fires) {
      request.body().onSuccess(body -> fireWhenDue(vertx, client, body.toJsonObject(), 0));
    }
    request.response().setStatusCode(201).end();
  }

  /** Calls a timer back, this much after its due time. */
  static void fireWhenDue(Vertx vertx, HttpClient client, JsonObject timer, long errorMillis) {
    long dueMillis = timer.getLong("created") + timer.getLong("timeout") + errorMillis;
    RequestOptions call =
        new RequestOptions()
            .setMethod(HttpMethod.POST)
            .setAbsoluteURI(timer.getJsonObject("callback").getString("uri"));
    vertx.setTimer(
        Math.max(1, dueMillis - System.currentTimeMillis()),
        id -> client.request(call).compose(out -> out.send(timer.getJsonObject("data").encode())));
  }
}
