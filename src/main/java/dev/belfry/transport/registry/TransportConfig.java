package dev.belfry.transport.registry;

import io.vertx.core.json.JsonObject;
import java.time.Duration;

/** What the settings say about each transport, by its name. */
public interface TransportConfig {
  /** Returns the time allowed for one delivery. */
  Duration timeout(String transport);

  /** Returns a fresh copy of the transport's own settings. */
  JsonObject of(String transport);
}
