package dev.belfry.spi;

import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import java.time.Duration;

/** What a transport is given at start. Belfry implements this, and may add methods to it. */
public interface TransportContext {
  /** Returns the name that callbacks use for the transport. */
  String name();

  /** Returns the node's Vert.x. Clients and timers made on it end when the transport stops. */
  Vertx vertx();

  /**
   * Returns the {@code transports:<name>} settings; empty if there are none. A flag or variable
   * that spells a number or a boolean gives one, and otherwise a string.
   */
  JsonObject settings();

  /** Returns how long a delivery may take. */
  Duration timeout();
}
