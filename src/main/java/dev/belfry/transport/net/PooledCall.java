package dev.belfry.transport.net;

import dev.belfry.spi.Outcome;
import dev.belfry.timer.uri.CallbackUri.Server;

/** One attempt at a delivery, in the protocol of connections of the type {@code C}. */
public interface PooledCall<C> {
  /**
   * What calls must have in common to share a connection. It has the host's name, and not its
   * address, so a connection that the policy allowed for one name never serves another.
   *
   * @param multiplexed whether to offer the server a protocol that carries many calls at once
   */
  record Route(Server server, boolean multiplexed) {}

  Route route();

  /** Writes the call. Runs again, on a new connection, if the receiver never took it. */
  void send(Lease<C> lease);

  /** Stops the call, since its time is up, and returns its outcome. */
  default Outcome abandon(String reason) {
    return Outcome.retry(reason);
  }
}
