package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.belfry.codec.Feature;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The lines of a backup that hold the destinations' pauses and limits. They come first, so that an
 * import has paused a destination before its timers arrive. Version 1.0 refuses them by their
 * version, and imports the rest.
 */
final class DestinationBackup {
  private static final List<String> FIELDS = List.of("paused", "concurrency", "rate");
  private static final int VERSION = 2;

  /** No such line is longer, which spares most timers a second parse. */
  private static final int MAX_BYTES = 2048;

  private DestinationBackup() {}

  /** Returns a line for each destination that has a pause or a limit, without the lines' ends. */
  static List<String> export(ApiClient api) {
    JsonNode cluster = api.read("/cluster");
    // Release 1.0 names no format. Neither it nor its format has any such thing.
    if (!cluster.has("newestFormat") || cluster.path("format").asInt() == Feature.FIRST_FORMAT) {
      return List.of();
    }
    List<String> lines = new ArrayList<>();
    String cursor = null;
    do {
      JsonNode page =
          api.read("/destinations" + ApiClient.query("configured", "true", "cursor", cursor));
      for (JsonNode each : page.path("destinations")) {
        ObjectNode line =
            Json.object()
                .put("version", VERSION)
                .put("destination", each.path("destination").asText());
        lines.add(Json.text(line.setAll(controls(each))));
      }
      cursor = page.path("cursor").textValue();
    } while (cursor != null);
    return lines;
  }

  /** Returns what a line holds if it is a destination's, or null to have it read as a timer's. */
  static @Nullable JsonNode read(byte[] utf8) {
    if (utf8.length > MAX_BYTES || !new String(utf8, ISO_8859_1).contains("\"destination\"")) {
      return null;
    }
    JsonNode line = Json.orMissing(utf8);
    return line.path("version").asInt() == VERSION
            && line.path("destination").isTextual()
            && !line.has("id")
        ? line
        : null;
  }

  /** Applies a line, unless its destination has a pause or limit by now. Says what it did. */
  static String restore(ApiClient api, JsonNode line, boolean dryRun) {
    String name = line.path("destination").asText();
    JsonNode now =
        api.read("/destinations" + ApiClient.query("destination", name))
            .path("destinations")
            .path(0);
    if (!controls(now).isEmpty()) {
      return "Left as it is: " + DestinationChangeCommand.describe(now);
    }
    return dryRun
        ? "Would be as in the backup: " + DestinationChangeCommand.describe(line)
        : "As in the backup: "
            + DestinationChangeCommand.describe(
                DestinationChangeCommand.send(api, name, controls(line)));
  }

  /** Returns the fields that differ from a destination that nobody has changed. */
  private static ObjectNode controls(JsonNode destination) {
    ObjectNode controls = Json.object();
    for (String field : FIELDS) {
      if (destination.hasNonNull(field) && !destination.get(field).equals(BooleanNode.FALSE)) {
        controls.set(field, destination.get(field));
      }
    }
    return controls;
  }
}
