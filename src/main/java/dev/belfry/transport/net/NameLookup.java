package dev.belfry.transport.net;

import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.internal.VertxInternal;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;

/** Finds the addresses of a name, without blocking. The answer may come on any thread. */
@FunctionalInterface
public interface NameLookup {
  /** Gives at least one address, or fails. A final dot keeps search domains from being tried. */
  Future<List<InetAddress>> addressesOf(String name);

  /** Resolves as an application has told its own Vert.x to. */
  static NameLookup of(Vertx vertx) {
    return name ->
        ((VertxInternal) vertx)
            .nameResolver()
            .resolveAll(name)
            .map(all -> all.stream().map(InetSocketAddress::getAddress).toList());
  }
}
