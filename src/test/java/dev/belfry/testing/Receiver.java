package dev.belfry.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vertx.core.MultiMap;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BiConsumer;
import org.awaitility.Awaitility;

/** An HTTP server on a free loopback port that records every webhook, and answers as told. */
public final class Receiver implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private final Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1));
  private final Queue<Call> calls = new ConcurrentLinkedQueue<>();
  private final int port = Ports.free();
  private volatile BiConsumer<Call, HttpServerResponse> script = (call, response) -> response.end();

  /** One webhook. Its {@code uri} is the path and query; it arrived when its headers did. */
  public record Call(
      long arrivedMillis, String method, String uri, MultiMap headers, byte[] bytes) {
    public String header(String name) {
      return headers.get(name);
    }

    public String body() {
      return new String(bytes, UTF_8);
    }

    public String timerId() {
      return header("x-timer-id");
    }

    public String deliveryId() {
      return header("webhook-id");
    }

    public int attempt() {
      return Integer.parseInt(header("x-timer-attempt"));
    }

    public long dueMillis() {
      return Long.parseLong(header("x-timer-due"));
    }
  }

  private Receiver() {
    vertx.createHttpServer().requestHandler(this::record).listen(port, "127.0.0.1").await();
  }

  /** Starts a receiver that answers 200. */
  public static Receiver start() {
    return new Receiver();
  }

  public int port() {
    return port;
  }

  /** Returns the address of a path here, such as {@code /remind}. */
  public String uri(String path) {
    return "http://127.0.0.1:" + port + path;
  }

  /** Answers from now on with this script, on an event loop. One that does nothing hangs. */
  public Receiver answer(BiConsumer<Call, HttpServerResponse> script) {
    this.script = script;
    return this;
  }

  /** Answers from now on with this status. */
  public Receiver answer(int status) {
    return answer((call, response) -> response.setStatusCode(status).end());
  }

  /** Returns the calls so far, in order of arrival. */
  public List<Call> calls() {
    return List.copyOf(calls);
  }

  /** Returns the calls so far for one timer. */
  public List<Call> calls(String timerId) {
    return calls.stream().filter(call -> timerId.equals(call.timerId())).toList();
  }

  /** Waits until at least this many calls have come, and returns them all. */
  public List<Call> await(int count) {
    return Awaitility.await(count + " webhooks")
        .atMost(PATIENCE)
        .until(this::calls, seen -> seen.size() >= count);
  }

  /** Waits for a timer's first call. */
  public Call await(String timerId) {
    return Awaitility.await("a webhook for " + timerId)
        .atMost(PATIENCE)
        .until(() -> calls(timerId), seen -> !seen.isEmpty())
        .get(0);
  }

  @Override
  public void close() {
    vertx.close().await();
  }

  private void record(HttpServerRequest request) {
    long arrivedMillis = System.currentTimeMillis();
    request
        .body()
        .onSuccess(
            body -> {
              String method = request.method().name();
              Call call =
                  new Call(
                      arrivedMillis, method, request.uri(), request.headers(), body.getBytes());
              calls.add(call);
              script.accept(call, request.response());
            });
  }
}
