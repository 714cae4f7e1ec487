package dev.belfry.transport;

import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.transport.SocketPool.Connection;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseDecoder;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.LastHttpContent;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * One request and its response. The status alone decides the outcome. The body is read only to make
 * the connection reusable, and a long one is cut off.
 */
final class HttpExchange extends SocketPool.Exchange {
  private static final int MAX_RESPONSE_BYTES = 64 * 1024;
  private static final int MAX_INTERIM_RESPONSES = 16;
  private static final int REQUEST_TIMEOUT = 408;

  private final HttpRequests requests;
  private final Endpoint endpoint;
  private final Delivery delivery;
  private @Nullable Outcome outcome;
  private boolean keepAlive;
  private int bodyBytes;
  private int interimResponses;

  /** Netty's decoder, told when a response answers HEAD and so has no body whatever it declares. */
  static final class Decoder extends HttpResponseDecoder {
    private boolean answersHead;

    Decoder() {
      super(
          new HttpDecoderConfig()
              .setMaxHeaderSize(MAX_RESPONSE_BYTES)
              .setValidateHeaders(false)
              .setStrictLineParsing(false));
    }

    /** A body sent where none is allowed, as with a 204, would garble the next response. */
    boolean hasLeftovers() {
      return actualReadableBytes() > 0;
    }

    @Override
    protected boolean isContentAlwaysEmpty(HttpMessage message) {
      return answersHead || super.isContentAlwaysEmpty(message);
    }
  }

  HttpExchange(HttpRequests requests, Endpoint endpoint, Delivery delivery) {
    super(endpoint.server());
    this.requests = requests;
    this.endpoint = endpoint;
    this.delivery = delivery;
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // A void promise reports to exceptionCaught.
  void send(Connection connection) {
    Channel channel = connection.channel();
    Decoder decoder = (Decoder) connection.decoder();
    if (decoder.hasLeftovers()) {
      connection.lose("held more than its last response");
      return;
    }
    decoder.answersHead = delivery.callback().method().equals("head");
    ByteBuf request = requests.encode(endpoint, delivery, channel.alloc());
    channel.writeAndFlush(request, channel.voidPromise());
  }

  @Override
  void read(Connection connection, Object message) {
    if (!(message instanceof HttpObject part) || part.decoderResult().isFailure()) {
      connection.finish(this, cutShort(endpoint + " did not answer in valid HTTP"), false);
      return;
    }
    if (part instanceof HttpResponse response) {
      int status = response.status().code();
      if (status == REQUEST_TIMEOUT && connection.mayBeStale()) {
        // Some servers say this as they close an idle connection. They have read no request.
        connection.lose("timed out while idle");
        return;
      }
      connection.heard();
      if (status >= 200 || status == 101 || ++interimResponses > MAX_INTERIM_RESPONSES) {
        String retryAfter = response.headers().get(HttpHeaderNames.RETRY_AFTER);
        outcome = HttpOutcomes.of(status, retryAfter, Instant::now);
        keepAlive = status >= 200 && HttpUtil.isKeepAlive(response);
      }
    }
    if (outcome != null && part instanceof HttpContent content) {
      bodyBytes += content.content().readableBytes();
      boolean complete = content instanceof LastHttpContent;
      if (complete || bodyBytes > MAX_RESPONSE_BYTES) {
        connection.finish(this, outcome, complete && keepAlive);
      }
    }
  }

  @Override
  Outcome cutShort(String reason) {
    return outcome == null ? super.cutShort(reason) : outcome;
  }
}
