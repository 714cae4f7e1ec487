package dev.belfry.transport.registry;

import io.vertx.core.json.JsonObject;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * One line of {@code GET /transports}.
 *
 * @param error why it is not running, or why the newest version of its file is not the one that is
 */
public record TransportStatus(
    String name, TransportSource source, State state, @Nullable String error) {
  public enum State {
    RUNNING,
    /** Deployed, but unable to take calls for now. Its timers wait. */
    UNAVAILABLE,
    /** Its file never loaded. */
    FAILED
  }

  public JsonObject toJson() {
    JsonObject json =
        JsonObject.of("name", name, "kind", word(source.kind()), "state", word(state));
    if (source.file() != null) {
      json.put("source", source.file().toString());
    }
    return error == null ? json : json.put("error", error);
  }

  private static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }
}
