package dev.belfry.transport.builtin;

import dev.belfry.spi.Callback;
import dev.belfry.spi.Delivery;
import dev.belfry.spi.Outcome;
import dev.belfry.spi.Payload;
import dev.belfry.spi.Transport;
import dev.belfry.spi.TransportContext;
import dev.belfry.timer.uri.CallbackUri;
import dev.belfry.timer.uri.CallbackUri.Server;
import dev.belfry.transport.net.AddressPolicy;
import dev.belfry.transport.net.ConnectionPool;
import dev.belfry.transport.net.ErrorText;
import dev.belfry.transport.net.Lease;
import dev.belfry.transport.net.NameLookup;
import dev.belfry.transport.net.OneLine;
import dev.belfry.transport.net.PolicyConnector;
import dev.belfry.transport.net.PooledCall;
import dev.belfry.transport.net.PooledCall.Route;
import dev.belfry.transport.net.PooledConnection;
import io.netty.channel.ChannelHandlerContext;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.net.NetSocketInternal;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetClientOptions;
import io.vertx.core.net.NetSocket;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;

/**
 * The {@code tcp} transport: the data and a newline, on a pooled connection. As with Skyring's
 * add-on, the method is ignored and a line counts as delivered once it is written.
 */
public final class TcpTransport implements Transport {
  private static final List<String> SCHEMES = List.of("tcp");

  private final AddressPolicy policy;
  private final NameLookup names;
  private final Duration maxConnectionAge;

  @SuppressWarnings("NullAway.Init") // Set by start.
  private NetClient client;

  @SuppressWarnings("NullAway.Init") // Set by start.
  private ConnectionPool<LineSocket> pool;

  public TcpTransport(AddressPolicy policy, NameLookup names, Duration maxConnectionAge) {
    this.policy = policy;
    this.names = names;
    this.maxConnectionAge = maxConnectionAge;
  }

  @Override
  public Future<?> start(TransportContext transport) {
    ContextInternal context = (ContextInternal) transport.vertx().getOrCreateContext();
    Duration timeout = transport.timeout();
    int timeoutMillis = (int) Math.min(timeout.toMillis(), Integer.MAX_VALUE);
    client =
        transport
            .vertx()
            .createNetClient(
                new NetClientOptions().setTcpKeepAlive(true).setConnectTimeout(timeoutMillis));
    var connector = new PolicyConnector(context, policy, names, timeout);
    pool =
        new ConnectionPool<>(
            context,
            timeout,
            maxConnectionAge,
            route -> connector.connect(route.server(), this::open));
    return Future.succeededFuture();
  }

  @Override
  public Future<?> check(Callback callback) {
    policy.check(CallbackUri.parse(callback.uri(), SCHEMES).server().host(), false);
    return Future.succeededFuture();
  }

  @Override
  public Future<Outcome> deliver(Delivery delivery) {
    Server server;
    try {
      server = CallbackUri.parse(delivery.callback().uri(), SCHEMES).server();
    } catch (IllegalArgumentException e) {
      return Future.succeededFuture(Outcome.giveUp(ErrorText.of(e)));
    }
    return pool.run(new Line(new Route(server, false), delivery.payload()), delivery.callback());
  }

  @Override
  public Future<?> stop() {
    pool.close();
    return client.close();
  }

  private Future<LineSocket> open(InetSocketAddress address) {
    return client
        .connect(address.getPort(), address.getAddress().getHostAddress())
        .map(LineSocket::new);
  }

  private record Line(Route route, Payload payload) implements PooledCall<LineSocket> {
    @Override
    public void send(Lease<LineSocket> lease) {
      lease
          .connection()
          .socket
          .write(Buffer.buffer(OneLine.of(payload)).appendByte((byte) '\n'))
          .onComplete(
              written -> lease.finish(Outcome.delivered()),
              failure -> lease.lose("failed: " + ErrorText.of(failure)));
    }
  }

  private static final class LineSocket implements PooledConnection {
    private final NetSocket socket;
    private final ChannelHandlerContext netty;

    LineSocket(NetSocket socket) {
      this.socket = socket;
      this.netty = ((NetSocketInternal) socket).channelHandlerContext();
      // Receivers may echo or greet. What they say is dropped, so that they never block on it.
      socket.handler(ignored -> {}).exceptionHandler(failure -> close());
    }

    @Override
    public int capacity() {
      return 1;
    }

    @Override
    public boolean isUsable() {
      return netty.channel().isActive();
    }

    @Override
    public void onUnusable(Runnable action) {
      socket.closeHandler(closed -> action.run());
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // Nothing is left to do if closing fails.
    public void close() {
      netty.close();
    }
  }
}
