package dev.belfry.cli.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code belfry timer list}. */
@Command(name = "list", description = "List timers, soonest first.", sortOptions = false)
final class ListCommand extends ApiCommand {
  @Mixin private FilterOptions filter = new FilterOptions();

  @Option(names = "--order", description = "asc, or desc for the latest first (default: asc).")
  private @Nullable String order;

  @Option(names = "--limit", paramLabel = "N", description = "Most to show (default: 100).")
  private int limit = 100;

  @Option(names = "--cursor", description = "Go on where an earlier listing ended.")
  private @Nullable String cursor;

  @Override
  void run(ApiClient api) {
    ObjectNode listing = Json.object();
    ArrayNode timers = listing.putArray("timers");
    do {
      String rest = Integer.toString(limit - timers.size());
      String query = filter.query("order", order, "limit", rest, "cursor", cursor);
      JsonNode page = Json.of(api.call("GET", "/timers" + query));
      page.path("timers").forEach(timers::add);
      cursor = page.path("cursor").textValue();
    } while (cursor != null && timers.size() < limit);
    if (cursor != null) {
      listing.put("cursor", cursor);
    }
    print(listing, () -> describe(timers));
  }

  private void describe(ArrayNode timers) {
    if (timers.isEmpty()) {
      note("No timers match.");
      return;
    }
    for (JsonNode timer : timers) {
      if (timer.path("paused").asBoolean() && timer instanceof ObjectNode row) {
        row.put("state", row.path("state").asText() + ", paused");
      }
    }
    Table.of(timers, "id", "state", "due", "attempts", "tags", "callback.uri", "lastError")
        .print(out());
    if (cursor != null) {
      out().flush();
      note("There are more: raise --limit, or add --cursor " + cursor);
    }
  }
}
