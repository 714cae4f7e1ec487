package dev.belfry.transport;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportContext;
import dev.belfry.transport.Endpoint.Server;
import dev.belfry.transport.SocketPool.Connection;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.util.ReferenceCountUtil;
import io.vertx.core.Future;
import io.vertx.core.net.ClientSSLOptions;
import java.util.List;

/**
 * The {@code tcp} transport: the data and a newline, on a pooled connection. As with Skyring's
 * add-on, the method is ignored and a line counts as delivered once it is written.
 */
final class TcpTransport implements Transport {
  private static final List<String> SCHEMES = List.of("tcp");
  private static final byte[] NEWLINE = {'\n'};

  private final AddressPolicy policy;

  @SuppressWarnings("NullAway.Init") // Set by start.
  private SocketPool pool;

  TcpTransport(AddressPolicy policy) {
    this.policy = policy;
  }

  @Override
  public Future<?> start(TransportContext context) {
    pool = new SocketPool(context, policy, new ClientSSLOptions(), Discard::new);
    return Future.succeededFuture();
  }

  @Override
  public Future<?> check(Callback callback) {
    policy.check(Endpoint.parse(callback.uri(), SCHEMES).server().host());
    return Future.succeededFuture();
  }

  @Override
  public Future<Outcome> deliver(Delivery delivery) {
    Server server;
    try {
      server = Endpoint.parse(delivery.callback().uri(), SCHEMES).server();
    } catch (IllegalArgumentException e) {
      return Future.succeededFuture(Outcome.giveUp(Reasons.of(e)));
    }
    return pool.run(new Line(server, delivery.payload()));
  }

  @Override
  public Future<?> stop() {
    return pool.close();
  }

  /** Returns the bytes of a payload; if it is an object, on one line. */
  static byte[] onOneLine(Payload payload) {
    byte[] bytes = payload.bytes();
    if (payload.kind() == Payload.Kind.JSON) {
      // In valid JSON, a raw line break can only be white space between tokens.
      for (int i = 0; i < bytes.length; i++) {
        if (bytes[i] == '\n' || bytes[i] == '\r') {
          bytes[i] = ' ';
        }
      }
    }
    return bytes;
  }

  private static final class Line extends SocketPool.Exchange {
    private final Payload payload;

    Line(Server server, Payload payload) {
      super(server);
      this.payload = payload;
    }

    @Override
    void send(Connection connection) {
      connection
          .channel()
          .writeAndFlush(Unpooled.wrappedBuffer(onOneLine(payload), NEWLINE))
          .addListener(
              written -> {
                if (written.isSuccess()) {
                  connection.finish(this, Outcome.delivered(), true);
                } else {
                  connection.lose("failed: " + Reasons.of(written.cause()));
                }
              });
    }
  }

  /** Receivers may echo or greet. What they say is dropped, so that they never block on it. */
  private static final class Discard extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      ReferenceCountUtil.release(message);
    }
  }
}
