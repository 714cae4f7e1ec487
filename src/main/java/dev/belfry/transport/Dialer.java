package dev.belfry.transport;

import dev.belfry.transport.Endpoint.Server;
import io.netty.channel.ChannelHandlerContext;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.net.NetSocketInternal;
import io.vertx.core.net.ClientSSLOptions;
import io.vertx.core.net.ConnectOptions;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetClientOptions;
import io.vertx.core.net.SocketAddress;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import javax.net.ssl.SSLException;

/**
 * Opens connections within the address policy. It resolves a name once, judges the addresses, and
 * connects to exactly those, so a name server cannot answer one way for the check and another for
 * the call.
 */
final class Dialer {
  private final ContextInternal context;
  private final AddressPolicy policy;
  private final ClientSSLOptions tls;
  private final int timeoutMillis;
  private final NetClient client;

  /** The policy refuses every address of the host. */
  static final class RefusedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    RefusedException(String message) {
      super(message, null, false, false);
    }
  }

  Dialer(ContextInternal context, AddressPolicy policy, ClientSSLOptions tls, Duration timeout) {
    this.context = context;
    this.policy = policy;
    this.tls = tls;
    this.timeoutMillis = (int) Math.min(timeout.toMillis(), Integer.MAX_VALUE);
    this.client = context.owner().createNetClient(new NetClientOptions().setTcpKeepAlive(true));
  }

  /** Completes on the context, with the place of Vert.x's handler in the new channel's pipeline. */
  Future<ChannelHandlerContext> dial(Server server) {
    String refusal = policy.refusal(server.host());
    if (refusal != null) {
      return Future.failedFuture(new RefusedException(server.host() + " " + refusal));
    }
    return resolve(server.host()).compose(found -> connect(server, permitted(server, found)));
  }

  Future<Void> close() {
    return client.close();
  }

  private Future<List<InetAddress>> resolve(String host) {
    InetAddress literal = Hosts.literal(host);
    if (literal != null) {
      return context.succeededFuture(List.of(literal));
    }
    Promise<List<InetSocketAddress>> found = context.promise();
    context.owner().nameResolver().resolveAll(host).onComplete(found);
    return found.future().map(all -> all.stream().map(InetSocketAddress::getAddress).toList());
  }

  private List<InetAddress> permitted(Server server, List<InetAddress> addresses) {
    String host = server.host();
    List<InetAddress> permitted =
        addresses.stream().filter(address -> policy.refusal(host, address) == null).toList();
    if (permitted.isEmpty()) {
      InetAddress first = addresses.get(0);
      throw new RefusedException(
          "%s (%s) %s".formatted(host, first.getHostAddress(), policy.refusal(host, first)));
    }
    return permitted;
  }

  /** Tries the addresses in turn. One that stays silent leaves time for the next. */
  private Future<ChannelHandlerContext> connect(Server server, List<InetAddress> addresses) {
    String address = addresses.get(0).getHostAddress();
    boolean last = addresses.size() == 1;
    ConnectOptions options =
        new ConnectOptions()
            .setRemoteAddress(SocketAddress.inetSocketAddress(server.port(), address))
            .setTimeout(last ? timeoutMillis : Math.max(1, timeoutMillis / 4));
    if (server.isTls()) {
      boolean named = Hosts.literal(server.host()) == null;
      options.setSsl(true).setSslOptions(tls);
      options.setHost(named ? server.host() : address).setPort(server.port());
    }
    return client
        .connect(options)
        .map(socket -> ((NetSocketInternal) socket).channelHandlerContext())
        .recover(
            failure ->
                last || failure instanceof SSLException
                    ? Future.failedFuture(failure)
                    : connect(server, addresses.subList(1, addresses.size())));
  }
}
