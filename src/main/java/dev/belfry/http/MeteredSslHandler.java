package dev.belfry.http;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslProvider;
import io.vertx.core.Vertx;
import io.vertx.core.net.KeyCertOptions;

/**
 * TLS for one connection, counted among what it holds. Vert.x's own TLS would show a connection
 * only after its handshake, so unfinished handshakes would have no limit.
 */
final class MeteredSslHandler extends SslHandler {
  /** What the engine holds between records, with its session and keys. */
  private static final int ENGINE_BYTES = 8 << 10;

  /** What a well-behaved client makes it hold at most. */
  static final int USUAL_BYTES = ENGINE_BYTES + (24 << 10);

  private final ClientConnection connection;
  private int handshakeBytes;

  MeteredSslHandler(SslContext tls, ChannelHandlerContext channel, ClientConnection connection) {
    super(tls.newEngine(channel.alloc()));
    this.connection = connection;
    connection.tlsHolds(ENGINE_BYTES);
  }

  static SslContext contextFor(KeyCertOptions certificate, Vertx vertx) throws Exception {
    return SslContextBuilder.forServer(certificate.getKeyManagerFactory(vertx))
        .sslProvider(SslProvider.JDK)
        .protocols("TLSv1.3", "TLSv1.2")
        .build();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) throws Exception {
    int received = message instanceof ByteBuf bytes ? bytes.readableBytes() : 0;
    super.channelRead(context, message);
    // The engine keeps a handshake's messages, and their transcript, until it is over.
    handshakeBytes = handshakeFuture().isDone() ? 0 : handshakeBytes + 2 * received;
    int buffered = actualReadableBytes() > 0 ? internalBuffer().capacity() : 0;
    connection.tlsHolds(ENGINE_BYTES + handshakeBytes + buffered);
  }
}
