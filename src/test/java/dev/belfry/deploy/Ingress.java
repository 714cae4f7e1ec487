package dev.belfry.deploy;

import dev.belfry.testing.BelfryProcess;
import dev.belfry.testing.CertificateAuthority;
import dev.belfry.testing.Ports;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.PoolOptions;
import io.vertx.core.http.RequestOptions;
import io.vertx.core.net.PemTrustOptions;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;

/** The clients' way in: adds their token, and passes each request to a pod behind the Service. */
final class Ingress implements AutoCloseable {
  private static final int HTTPS_PORT = 443;

  private final Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1));

  /** Not the JDK's client, which can drop an answer on a reused connection (JDK-8338569). */
  private final HttpClient http;

  private final Namespace namespace;
  private final BelfryProcess address;
  private volatile String token;
  private volatile int servicePort = 3000;
  private int turn;

  Ingress(Namespace namespace, CertificateAuthority authority, String token, Path folder) {
    this.namespace = namespace;
    this.token = token;
    http =
        vertx.createHttpClient(
            new HttpClientOptions()
                .setKeepAliveTimeout(5)
                .setTrustOptions(new PemTrustOptions().addCertPath(authority.cert().toString())),
            new PoolOptions().setHttp1MaxSize(64));
    address = BelfryProcess.program(folder, Ports.free(), List.of());
    vertx
        .createHttpServer()
        .requestHandler(request -> request.body().onSuccess(body -> pass(request, body)))
        .listen(address.port(), Loopback.ADDRESS)
        .await();
  }

  /** Returns what to call in place of a node. It is never started. */
  BelfryProcess address() {
    return address;
  }

  void useToken(String next) {
    token = next;
  }

  void useHttps() {
    servicePort = HTTPS_PORT;
  }

  @Override
  public void close() {
    vertx.close().await();
  }

  private void pass(HttpServerRequest request, Buffer body) {
    int port = servicePort;
    Pod pod = namespace.route(port, turn++).orElse(null);
    if (pod == null) {
      refuse(request, "the Service has no endpoint");
      return;
    }
    URI target = URI.create(pod.url());
    RequestOptions onward =
        new RequestOptions()
            .setMethod(request.method())
            .setSsl(port == HTTPS_PORT)
            .setHost(target.getHost())
            .setPort(target.getPort())
            .setURI(request.uri())
            .setIdleTimeout(30_000)
            .putHeader("authorization", "Bearer " + token);
    request.headers().getAll("x-timer-id").forEach(id -> onward.addHeader("x-timer-id", id));
    http.request(onward)
        .compose(outgoing -> outgoing.send(body).compose(answer -> answer.body().map(answer)))
        .onComplete(
            (answer, failure) -> {
              pod.requests.decrementAndGet();
              if (failure != null) {
                refuse(request, pod.name() + ": " + failure);
              } else {
                request.response().headers().setAll(answer.headers());
                request.response().setStatusCode(answer.statusCode()).end(answer.body().result());
              }
            });
  }

  private static void refuse(HttpServerRequest request, String reason) {
    request
        .response()
        .setStatusCode(503)
        .putHeader("retry-after", "1")
        .putHeader("x-skyring-reason", reason)
        .end("{}");
  }
}
