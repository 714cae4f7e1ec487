package dev.belfry.transport.builtin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.timer.Attempt;
import dev.belfry.timer.uri.CallbackUri;
import dev.belfry.transport.net.ErrorText;
import dev.belfry.transport.net.Lease;
import dev.belfry.transport.net.PooledCall;
import dev.belfry.transport.net.PooledCall.Route;
import io.netty.handler.codec.http2.Http2Error;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClientRequest;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.http.HttpClosedException;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.StreamResetException;
import java.nio.channels.ClosedChannelException;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * One request and its response. The status alone decides the outcome. The body is read to make the
 * connection reusable, and a long one is cut off. The start of a failure's is kept.
 */
final class HttpExchange implements PooledCall<ReceiverConnection> {
  private static final int MAX_BODY_BYTES = 64 * 1024;
  private static final int REQUEST_TIMEOUT = 408;

  private final HttpConnector connector;
  private final HttpRequests requests;
  private final CallbackUri endpoint;
  private final Delivery delivery;
  private @Nullable Transmission latest;

  HttpExchange(
      HttpConnector connector, HttpRequests requests, CallbackUri endpoint, Delivery delivery) {
    this.connector = connector;
    this.requests = requests;
    this.endpoint = endpoint;
    this.delivery = delivery;
  }

  @Override
  public Route route() {
    boolean http2 =
        connector.offersHttp2(endpoint.server()) && HttpRequests.fitsHttp2(delivery.callback());
    return new Route(endpoint.server(), http2);
  }

  @Override
  public void send(Lease<ReceiverConnection> lease) {
    latest = null;
    lease
        .connection()
        .request(HttpRequests.method(delivery.callback()))
        .onComplete(
            request -> new Transmission(lease, request).start(),
            failure -> lease.lose(describe(failure)));
  }

  @Override
  public Outcome abandon(String reason) {
    if (latest == null) {
      return Outcome.retry(reason);
    }
    latest.cancel();
    return latest.outcome == null ? Outcome.retry(reason) : latest.withBody(latest.outcome);
  }

  private static String describe(Throwable failure) {
    return failure instanceof HttpClosedException || failure instanceof ClosedChannelException
        ? "closed without an answer"
        : "failed: " + ErrorText.of(failure);
  }

  /** The request on one connection. */
  private final class Transmission {
    private final Lease<ReceiverConnection> lease;
    private final ReceiverConnection connection;
    private final HttpClientRequest request;
    private @Nullable Outcome outcome;
    private int bodyBytes;
    private @Nullable Buffer bodyStart;

    Transmission(Lease<ReceiverConnection> lease, HttpClientRequest request) {
      this.lease = lease;
      this.connection = lease.connection();
      this.request = request;
    }

    void start() {
      request.exceptionHandler(this::failed).response().onComplete(this::answered, this::failed);
      if (lease.isOver()) {
        cancel();
        return;
      }
      latest = this;
      try {
        requests
            .send(request, endpoint, delivery, connection.forwardingProxy())
            .onFailure(this::failed);
      } catch (IllegalArgumentException unsendable) {
        // Its message may quote a header's value.
        end(Outcome.giveUp("the call has a header that HTTP does not allow"));
      }
    }

    void cancel() {
      connection.cancel(request);
    }

    private void answered(HttpClientResponse response) {
      response.exceptionHandler(this::failed);
      int status = response.statusCode();
      if (status == REQUEST_TIMEOUT
          && lease.mayBeStale()
          && !connection.isHttp2()
          && !connection.heardInterim()) {
        // Some servers say this as they close an idle connection. They have read no request.
        lease.lose("timed out while idle");
        return;
      }
      Outcome result =
          HttpOutcomes.of(status, response.getHeader(HttpHeaders.RETRY_AFTER), Instant::now);
      outcome = result;
      if (status < 200 && connection.isHttp2()) {
        // Vert.x cannot read past this interim answer, so the next attempt uses HTTP/1.1.
        connector.avoidHttp2(endpoint.server());
        end(result);
        return;
      }
      response
          .handler(chunk -> read(chunk, result))
          .endHandler(end -> lease.finish(withBody(result)));
    }

    private void read(Buffer chunk, Outcome result) {
      int wanted = Math.min(chunk.length(), Attempt.MAX_RESPONSE_BYTES - bodyBytes);
      if (wanted > 0 && result.kind() != Outcome.Kind.DELIVERED) {
        bodyStart =
            (bodyStart == null ? Buffer.buffer() : bodyStart).appendBuffer(chunk, 0, wanted);
      }
      bodyBytes += chunk.length();
      if (bodyBytes > MAX_BODY_BYTES) {
        end(result);
      }
    }

    private Outcome withBody(Outcome result) {
      return bodyStart == null ? result : result.withResponse(bodyStart.toString(UTF_8));
    }

    /** Ends the call before its response has. */
    private void end(Outcome result) {
      if (!lease.isOver()) {
        outcome = result;
        cancel();
        lease.finish(withBody(result));
      }
    }

    private void failed(Throwable failure) {
      if (lease.isOver()) {
        return;
      }
      long resetCode = failure instanceof StreamResetException reset ? reset.getCode() : -1;
      if (outcome != null) {
        lease.finish(withBody(outcome));
      } else if (connection.isGarbled()) {
        end(Outcome.retry(endpoint + " did not answer in valid HTTP"));
      } else if (resetCode == Http2Error.HTTP_1_1_REQUIRED.code()
          || (connection.wentAwayBefore(request) && connection.requiresHttp1())) {
        connector.avoidHttp2(endpoint.server());
        lease.refused("requires HTTP/1.1");
      } else if (resetCode == Http2Error.REFUSED_STREAM.code()
          || connection.wentAwayBefore(request)) {
        lease.refused("refused the call");
      } else if (resetCode >= 0) {
        lease.finish(Outcome.retry(endpoint + " reset the call, with HTTP/2 error " + resetCode));
      } else {
        if (connection.heardInterim()) {
          lease.heard();
        }
        lease.lose(describe(failure));
      }
    }
  }
}
