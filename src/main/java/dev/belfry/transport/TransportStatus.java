package dev.belfry.transport;

import io.vertx.core.json.JsonObject;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * One line of {@code GET /transports}.
 *
 * @param error why it is not running, or why the newest version of its file is not the one that is
 */
record TransportStatus(String name, Origin origin, State state, @Nullable String error) {
  enum State {
    RUNNING,
    /** Deployed, but unable to take calls for now. Its timers wait. */
    UNAVAILABLE,
    /** Its file never loaded. */
    FAILED
  }

  JsonObject toJson() {
    JsonObject json =
        JsonObject.of("name", name, "kind", word(origin.kind()), "state", word(state));
    if (origin.file() != null) {
      json.put("source", origin.file().toString());
    }
    return error == null ? json : json.put("error", error);
  }

  private static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }
}
