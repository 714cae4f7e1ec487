package dev.belfry.transport.net;

import dev.belfry.timer.uri.CallbackUri.Server;
import dev.belfry.timer.uri.Hosts;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;

/**
 * Opens connections within the address policy. It resolves a name once, judges the addresses, and
 * connects to exactly those, so a name server cannot answer one way for the check and another for
 * the call. Confined to one event loop.
 */
public final class PolicyConnector {
  private final ContextInternal context;
  private final AddressPolicy policy;
  private final NameLookup names;
  private final HappyEyeballs race;

  /** The policy refuses the host, or every one of its addresses. */
  public static final class RefusedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public RefusedException(String message) {
      super(message, null, false, false);
    }
  }

  public PolicyConnector(
      ContextInternal context, AddressPolicy policy, NameLookup names, Duration timeout) {
    this.context = context;
    this.policy = policy;
    this.names = names;
    this.race = new HappyEyeballs(context, timeout);
  }

  /** Connects to a receiver. {@code open} must dial the address that it is given, and no name. */
  public <C extends PooledConnection> Future<C> connect(
      Server server, Function<InetSocketAddress, Future<C>> open) {
    String refusal = policy.refusal(server.host());
    if (refusal != null) {
      return Future.failedFuture(new RefusedException(server.host() + " " + refusal));
    }
    return resolve(server)
        .compose(found -> race.connect(permitted(server, found), server.port(), open));
  }

  /** Connects to a proxy. The operator chose it, so the policy is not about its address. */
  public <C extends PooledConnection> Future<C> connectToProxy(
      Server proxy, Function<InetSocketAddress, Future<C>> open) {
    return resolve(proxy).compose(found -> race.connect(found, proxy.port(), open));
  }

  private Future<List<InetAddress>> resolve(Server server) {
    InetAddress literal = Hosts.literal(server.host());
    if (literal != null) {
      return context.succeededFuture(List.of(literal));
    }
    Promise<List<InetAddress>> found = context.promise();
    names.addressesOf(server.lookupName()).onComplete(found);
    return found.future();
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
}
