package dev.belfry.transport.builtin;

import dev.belfry.timer.uri.CallbackUri;
import dev.belfry.transport.net.PooledConnection;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.CombinedChannelDuplexHandler;
import io.netty.handler.codec.http.HttpClientCodec;
import io.netty.handler.codec.http.HttpRequestEncoder;
import io.netty.handler.codec.http2.Http2Error;
import io.vertx.core.Future;
import io.vertx.core.http.GoAway;
import io.vertx.core.http.HttpClientConnection;
import io.vertx.core.http.HttpClientRequest;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.http.RequestOptions;
import io.vertx.core.http.impl.UnpooledHttpClientConnection;
import org.jspecify.annotations.Nullable;

/** A connection of Vert.x's HTTP client, in HTTP/1.1 or HTTP/2. Confined to one event loop. */
final class ReceiverConnection implements PooledConnection {
  static final int MAX_HEADER_BYTES = 64 * 1024;

  private final HttpClientConnection connection;
  private final ChannelHandlerContext netty;
  private final @Nullable CallbackUri forwardingProxy;

  /** Null in HTTP/2. */
  private final @Nullable LenientResponseDecoder decoder;

  private @Nullable GoAway goAway;
  private boolean spoiled;

  /** Takes over a new connection, to a receiver or to the proxy that forwards plain calls. */
  ReceiverConnection(HttpClientConnection connection, @Nullable CallbackUri forwardingProxy) {
    this.connection = connection;
    this.forwardingProxy = forwardingProxy;
    netty = ((UnpooledHttpClientConnection) connection).unwrap().channelHandlerContext();
    connection.exceptionHandler(failure -> close());
    if (connection.protocolVersion() == HttpVersion.HTTP_2) {
      decoder = null;
    } else {
      decoder = new LenientResponseDecoder(MAX_HEADER_BYTES);
      var codec = new CombinedChannelDuplexHandler<>(decoder, new HttpRequestEncoder());
      netty.pipeline().replace(HttpClientCodec.class, "codec", codec);
    }
  }

  Future<HttpClientRequest> request(HttpMethod method) {
    if (decoder != null) {
      decoder.expect(method.equals(HttpMethod.HEAD));
    }
    return connection.request(new RequestOptions().setMethod(method));
  }

  @Nullable CallbackUri forwardingProxy() {
    return forwardingProxy;
  }

  boolean isHttp2() {
    return decoder == null;
  }

  boolean heardInterim() {
    return decoder != null && decoder.heardInterim();
  }

  boolean isGarbled() {
    return decoder != null && decoder.isGarbled();
  }

  /** Returns whether the server went away with a promise that it has not taken this request. */
  boolean wentAwayBefore(HttpClientRequest request) {
    return goAway != null
        && (request.streamId() < 0 || request.streamId() > goAway.getLastStreamId());
  }

  boolean requiresHttp1() {
    return goAway != null && goAway.getErrorCode() == Http2Error.HTTP_1_1_REQUIRED.code();
  }

  /** Stops a request. In HTTP/1.1 that takes the connection with it. */
  void cancel(HttpClientRequest request) {
    if (isHttp2()) {
      request.cancel();
    } else {
      close();
    }
  }

  @Override
  public int capacity() {
    return (int) Math.max(1, Math.min(connection.maxActiveStreams(), Integer.MAX_VALUE));
  }

  @Override
  public boolean isUsable() {
    return !spoiled
        && netty.channel().isActive()
        && (decoder == null || decoder.allowsAnotherRequest());
  }

  @Override
  public void onUnusable(Runnable action) {
    connection.closeHandler(closed -> action.run());
    if (isHttp2()) {
      connection.goAwayHandler(
          frame -> {
            goAway = frame;
            action.run();
          });
    }
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Nothing is left to do if closing fails.
  public void close() {
    spoiled = true;
    // Vert.x says goodbye, but would then wait for all that is unsent.
    connection.close();
    netty.close();
  }
}
