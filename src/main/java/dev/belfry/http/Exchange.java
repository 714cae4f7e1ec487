package dev.belfry.http;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import dev.belfry.request.TooLargeException;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.http.HttpVersion;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One request and its answer. Whatever a route throws, now or in a callback given here, becomes an
 * error answer; and every answer gives back the body's share of the budget. Owned by the
 * connection's event loop.
 */
final class Exchange {
  private static final JsonFactory JSON = new JsonFactory();
  private static final int MAX_REASON_LENGTH = 1000;

  private final HttpServerRequest request;
  private final Context context;
  private final BodyBudget budget;
  private final Failures failures;
  private @Nullable Buffer body;
  private long heldBytes;

  /** Writes an answer's body. */
  @FunctionalInterface
  interface Writer {
    void write(JsonGenerator json) throws IOException;
  }

  /** The most bytes that a body may have, and the words for passing it. */
  record Limit(int bytes, String what, String setting) {
    TooLargeException passed() {
      return TooLargeException.over(what, bytes, setting);
    }
  }

  Exchange(HttpServerRequest request, Context context, BodyBudget budget, Failures failures) {
    this.request = request;
    this.context = context;
    this.budget = budget;
    this.failures = failures;
  }

  HttpServerRequest request() {
    return request;
  }

  boolean answered() {
    return request.response().ended();
  }

  /** Reads the whole body, and passes it on unless it is refused or never comes. */
  void read(Limit limit, Consumer<byte[]> then) {
    String length = request.getHeader(HttpHeaders.CONTENT_LENGTH);
    if (length != null && Long.parseLong(length) > limit.bytes()) {
      throw limit.passed();
    }
    String encoding = request.getHeader(HttpHeaders.CONTENT_ENCODING);
    if (encoding != null && encoding.matches("(?i).*(gzip|deflate|br|zstd|compress).*")) {
      throw new Refusal(415, "content-encoding " + encoding + " is not read: send plain JSON");
    }
    if (expectsContinue()) {
      request.response().writeContinue();
      request.headers().remove(HttpHeaders.EXPECT);
    }
    request.handler(chunk -> append(chunk, limit));
    request.exceptionHandler(cause -> abandon());
    request.endHandler(end -> finish(then));
  }

  private void append(Buffer chunk, Limit limit) {
    if (answered()) {
      return;
    }
    long total = heldBytes + chunk.length();
    if (total > limit.bytes()) {
      fail(limit.passed());
    } else if (budget.take(chunk.length(), total)) {
      heldBytes = total;
      body = body == null ? chunk : body.appendBuffer(chunk);
    } else {
      refuse(new Verdict(503, "too many request bodies are waiting: try again shortly"));
    }
  }

  private void finish(Consumer<byte[]> then) {
    byte[] bytes = body == null ? new byte[0] : body.getBytes();
    body = null;
    if (!answered()) {
      guard(then, bytes);
    }
  }

  private void abandon() {
    // Once the body is whole, its bytes are in use until the answer, wanted or not.
    if (!request.isEnded()) {
      release();
    }
  }

  /** Goes on with the result of a future that completes on this request's event loop. */
  <T> void await(Future<T> future, Consumer<T> then) {
    future.onComplete(
        (result, failure) -> {
          if (failure == null) {
            guard(then, result);
          } else {
            fail(failure);
          }
        });
  }

  /** Returns a future that completes on this request's event loop, wherever this one does. */
  <T> Future<T> here(Future<T> future) {
    if (future.isComplete()) {
      return future.succeeded()
          ? Future.succeededFuture(future.result())
          : Future.failedFuture(future.cause());
    }
    Promise<T> promise = Promise.promise();
    future.onComplete(result -> context.runOnContext(nothing -> promise.handle(result)));
    return promise.future();
  }

  /** Does work that grows with a body or a page on a worker, so that other requests go on. */
  <T> Future<T> offload(Callable<T> work) {
    return context.executeBlocking(work, false);
  }

  private <T> void guard(Consumer<T> step, T value) {
    try {
      step.accept(value);
    } catch (RuntimeException e) {
      fail(e);
    }
  }

  Exchange header(CharSequence name, CharSequence value) {
    request.response().putHeader(name, value);
    return this;
  }

  void send(int status) {
    release();
    request.response().setStatusCode(status).end();
  }

  void send(int status, String contentType, Buffer content) {
    release();
    request
        .response()
        .setStatusCode(status)
        .putHeader(HttpHeaders.CONTENT_TYPE, contentType)
        .putHeader(HttpHeaders.CACHE_CONTROL, "no-store")
        .putHeader("x-content-type-options", "nosniff")
        .end(content);
  }

  void sendJson(int status, Buffer json) {
    send(status, "application/json; charset=utf-8", json);
  }

  static Buffer render(Writer writer) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(256);
    try (JsonGenerator json = JSON.createGenerator(bytes).setRootValueSeparator(null)) {
      writer.write(json);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return Buffer.buffer(bytes.toByteArray());
  }

  void fail(Throwable cause) {
    Verdict verdict = Verdict.of(cause);
    if (verdict.status() == 500) {
      failures.log(cause);
    }
    refuse(verdict);
  }

  /** Answers with an error, and closes the connection once that is written. */
  void hangUp(int status, String reason) {
    if (!answered()) {
      header(HttpHeaders.CONNECTION, HttpHeaders.CLOSE).refuse(new Verdict(status, reason));
    }
    request.connection().close();
  }

  /** Answers with an error. Any body still to come is read and dropped, so the client sees this. */
  void refuse(Verdict verdict) {
    HttpServerResponse response = request.response();
    if (response.headWritten()) {
      return;
    }
    failures.count(verdict);
    String reason = shorten(verdict.reason());
    response.putHeader("x-skyring-reason", printable(reason));
    if (verdict.status() == 503) {
      response.putHeader("retry-after", "1");
    }
    if (expectsContinue()) {
      // The body may or may not follow now, so nothing after it could be told apart from it.
      response.putHeader(HttpHeaders.CONNECTION, HttpHeaders.CLOSE);
    }
    sendJson(
        verdict.status(),
        render(
            json -> {
              json.writeStartObject();
              json.writeStringField("message", reason);
              json.writeEndObject();
            }));
  }

  private boolean expectsContinue() {
    return "100-continue".equalsIgnoreCase(request.getHeader(HttpHeaders.EXPECT))
        && request.version() == HttpVersion.HTTP_1_1;
  }

  private void release() {
    if (heldBytes > 0) {
      budget.give(heldBytes);
    }
    heldBytes = 0;
    body = null;
  }

  /** Cuts the middle, where a reason quotes the client, and keeps the advice at its end. */
  static String shorten(String reason) {
    int half = MAX_REASON_LENGTH / 2;
    return reason.length() <= MAX_REASON_LENGTH
        ? reason
        : reason.substring(0, half) + "..." + reason.substring(reason.length() - half);
  }

  private static String printable(String reason) {
    char[] chars = reason.strip().toCharArray();
    for (int i = 0; i < chars.length; i++) {
      chars[i] = chars[i] < ' ' || chars[i] > '~' ? '?' : chars[i];
    }
    return new String(chars);
  }
}
