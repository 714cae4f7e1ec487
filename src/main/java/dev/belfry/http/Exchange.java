package dev.belfry.http;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.util.ByteArrayBuilder;
import dev.belfry.capacity.Budget;
import dev.belfry.capacity.Budgets;
import dev.belfry.timer.command.Reply;
import dev.belfry.timer.command.Timers;
import dev.belfry.timer.json.TooLargeException;
import io.netty.buffer.Unpooled;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.internal.buffer.BufferInternal;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One request and its answer. Whatever a route throws, now or in a callback given here, becomes an
 * error answer; and every answer gives back the body's share of the budget. Owned by the
 * connection's event loop.
 */
final class Exchange {
  private static final JsonFactory JSON = new JsonFactory();
  private static final int MAX_REASON_LENGTH = 1000;
  private static final Pattern COMPRESSED = Pattern.compile("(?i)gzip|deflate|br|zstd|compress");

  /** A page is held as timers, as the pieces of its JSON, and as those pieces joined. */
  private static final int COPIES_OF_A_PAGE = 3;

  private final HttpServerRequest request;
  private final Context context;
  private final Budgets budgets;
  private final RequestBody body;
  private final ErrorReporter failures;
  private boolean readsBody;
  private byte @Nullable [] token;
  private boolean mayWrite;

  /** Writes an answer's body. */
  @FunctionalInterface
  interface Writer {
    void write(JsonGenerator json) throws IOException;
  }

  /** The most bytes that a body may have, and the error text for exceeding that. */
  record Limit(int bytes, String what, String setting) {
    TooLargeException passed() {
      return TooLargeException.over(what, bytes, setting);
    }
  }

  Exchange(HttpServerRequest request, Context context, Budgets budgets, ErrorReporter failures) {
    this.request = request;
    this.context = context;
    this.budgets = budgets;
    this.body = new RequestBody(budgets.bodies());
    this.failures = failures;
  }

  HttpServerRequest request() {
    return request;
  }

  /** Returns whether the caller could use the routes that write, whichever this is. */
  boolean mayWrite() {
    return mayWrite;
  }

  void grantWrite(byte @Nullable [] writeToken) {
    token = writeToken;
    mayWrite = true;
  }

  /** Returns the write token that the caller showed, or null on a node without tokens. */
  byte @Nullable [] token() {
    return token;
  }

  boolean answered() {
    return request.response().ended();
  }

  boolean holdsBody() {
    return body.holdsRoom();
  }

  /** Reads the whole body, and passes it on unless it is refused or never comes. */
  void read(Limit given, Consumer<byte[]> then) {
    long largest = budgets.capacity().largestBodyBytes();
    Limit limit =
        given.bytes() <= largest
            ? given
            : new Limit((int) largest, given.what(), "a sixth of this node's heap");
    String length = request.getHeader(HttpHeaders.CONTENT_LENGTH);
    long most = length == null ? limit.bytes() : Long.parseLong(length);
    if (most > limit.bytes()) {
      throw limit.passed();
    }
    String encoding = request.getHeader(HttpHeaders.CONTENT_ENCODING);
    if (encoding != null && COMPRESSED.matcher(encoding).find()) {
      throw new HttpErrorException(
          415, "content-encoding " + encoding + " is not read: send plain JSON");
    }
    if (expectsContinue()) {
      request.response().writeContinue();
      request.headers().remove(HttpHeaders.EXPECT);
    }
    readsBody = true;
    request.handler(chunk -> append(chunk, limit, (int) most));
    request.exceptionHandler(cause -> abandon());
    request.endHandler(end -> finish(then));
  }

  private void append(Buffer chunk, Limit limit, int most) {
    if (answered()) {
      return;
    }
    if (body.length() + chunk.length() > limit.bytes()) {
      fail(limit.passed());
    } else if (!body.append(chunk, most)) {
      refuse(new HttpError(503, "too many request bodies are waiting: try again shortly"));
    }
  }

  private void finish(Consumer<byte[]> then) {
    byte[] bytes = body.take();
    if (!answered()) {
      guard(then, bytes);
    }
  }

  private void abandon() {
    // A complete body stays in the budget until it is answered, even if the client has gone.
    if (!request.isEnded()) {
      body.release();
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
    body.countParsed();
    return context.executeBlocking(work, false);
  }

  /** Writes a page of timers on a worker, and counts it among the listings until that is done. */
  Future<Buffer> renderPage(Timers.Page page, Writer writer) {
    Budget.Reservation pageRoom = budgets.listings().reserve();
    pageRoom.force(COPIES_OF_A_PAGE * page.timers().stream().mapToLong(Reply::footprint).sum());
    return offload(() -> render(writer)).andThen(rendered -> pageRoom.release());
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
    body.release();
    request.response().setStatusCode(status).end();
  }

  void send(int status, String contentType, Buffer content) {
    // The answer to a change may hold ids that the client has no other way to learn.
    Budget answers = budgets.answers();
    if (!readsBody
        && content.length() > answers.smallUpTo()
        && !answers.hasRoom(content.length())) {
      answers.noteShortage();
      request.response().headers().clear();
      refuse(
          new HttpError(503, "too many large answers are waiting to be read: try again shortly"));
      return;
    }
    body.release();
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
    ByteArrayBuilder bytes = new ByteArrayBuilder(256);
    try (JsonGenerator json = JSON.createGenerator(bytes).setRootValueSeparator(null)) {
      writer.write(json);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return BufferInternal.buffer(Unpooled.wrappedBuffer(bytes.toByteArray()));
  }

  void fail(Throwable cause) {
    HttpError error = HttpError.of(cause);
    if (error.status() == 500) {
      failures.log(cause);
    }
    refuse(error);
  }

  /** Answers with an error, and closes the connection once that is written. */
  void hangUp(int status, String reason) {
    if (!answered()) {
      header(HttpHeaders.CONNECTION, HttpHeaders.CLOSE).refuse(new HttpError(status, reason));
    }
    request.connection().close();
  }

  /** Answers with an error. Any body still to come is read and dropped, so the client sees this. */
  void refuse(HttpError error) {
    HttpServerResponse response = request.response();
    if (response.headWritten()) {
      return;
    }
    failures.count(error);
    String reason = shorten(error.reason());
    response.putHeader("x-skyring-reason", printable(reason));
    if (error.status() == 503) {
      response.putHeader("retry-after", "1");
    }
    if (expectsContinue()) {
      // The client may or may not send its body now, so a next request could not be told from it.
      response.putHeader(HttpHeaders.CONNECTION, HttpHeaders.CLOSE);
    }
    sendJson(
        error.status(),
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
