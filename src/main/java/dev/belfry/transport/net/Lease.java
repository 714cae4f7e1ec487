package dev.belfry.transport.net;

import dev.belfry.spi.Outcome;

/**
 * One call's use of one connection. The first of {@link #finish}, {@link #lose} and {@link
 * #refused} ends it, as does the call's deadline; whatever is said after that is ignored.
 */
public interface Lease<C> {
  C connection();

  boolean isOver();

  /** Notes that the receiver has taken the call, which must then not be sent again. */
  void heard();

  /** Returns whether the receiver may have closed the connection before the call reached it. */
  boolean mayBeStale();

  /** Ends the call. The connection is back in the pool before anyone hears the outcome. */
  void finish(Outcome outcome);

  /**
   * Gives up the connection. If it may have been stale the call is sent on a new one, and otherwise
   * it fails.
   *
   * @param how continues "the connection to ..."
   */
  void lose(String how);

  /** Like {@link #lose}, when the receiver says that it did not take the call. */
  void refused(String how);
}
