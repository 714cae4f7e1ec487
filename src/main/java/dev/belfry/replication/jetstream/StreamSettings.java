package dev.belfry.replication.jetstream;

import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The settings that a partition's stream needs, and those with which it would lose entries. */
final class StreamSettings {
  private StreamSettings() {}

  /** Adds the settings that release 1.0.0 did not make, and that it does not mind. */
  static JsonObject complete(JsonObject config) {
    return config.put("deny_delete", true).put("allow_direct", true);
  }

  /** Names a setting that somebody has changed for the worse, and its right value; or null. */
  static @Nullable String fault(JsonObject config) {
    for (String limit : List.of("max_age", "max_msgs", "max_msgs_per_subject")) {
      if (config.getLong(limit, 0L) > 0) {
        return limit + " is set, so NATS would drop or refuse entries; remove that limit";
      }
    }
    long largest = config.getLong("max_msg_size", -1L);
    if (largest > 0 && largest < 1 << 20) {
      return "max_msg_size is " + largest + "; remove that limit";
    }
    for (Map.Entry<String, Object> needed :
        JsonObject.of(
            "retention",
            "limits",
            "discard",
            "new",
            "storage",
            "file",
            "allow_rollup_hdrs",
            true)) {
      Object value = config.getValue(needed.getKey());
      if (!needed.getValue().equals(value)) {
        return needed.getKey() + " is " + value + "; it must be " + needed.getValue();
      }
    }
    for (String flag : List.of("sealed", "no_ack")) {
      if (config.getBoolean(flag, false)) {
        return flag + " is on; it must be off";
      }
    }
    return null;
  }
}
