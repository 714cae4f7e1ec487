package dev.belfry.cli.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code belfry destination list}. */
@Command(
    name = "list",
    description =
        "List the destinations that are in trouble, busy, paused or limited, worst first.")
final class DestinationListCommand extends ApiCommand {
  @Option(names = "--limit", paramLabel = "N", description = "Most to show (default: 100).")
  private int limit = 100;

  @Option(names = "--cursor", description = "Go on where an earlier listing ended.")
  private @Nullable String cursor;

  @Override
  void run(ApiClient api) {
    ObjectNode listing = Json.object();
    ArrayNode destinations = listing.putArray("destinations");
    do {
      String rest = Integer.toString(limit - destinations.size());
      JsonNode page = api.read("/destinations" + ApiClient.query("limit", rest, "cursor", cursor));
      page.path("destinations").forEach(destinations::add);
      if (page.path("partial").asBoolean()) {
        listing.put("partial", true);
      }
      cursor = page.path("cursor").textValue();
    } while (cursor != null && destinations.size() < limit);
    if (cursor != null) {
      listing.put("cursor", cursor);
    }
    print(listing, () -> describe(listing));
  }

  private void describe(JsonNode listing) {
    if (listing.path("destinations").isEmpty()) {
      note("No destination is in trouble, busy, paused or limited.");
    } else {
      Table.of(
              listing.path("destinations"),
              "destination",
              "overdue",
              "retrying",
              "dead",
              "inFlight",
              "paused",
              "rate",
              "concurrency",
              "since",
              "lastError")
          .print(out());
      out().flush();
    }
    if (listing.has("partial")) {
      warn("timers from before the upgrade are still being counted, so the counts may be too low");
    }
    if (cursor != null) {
      note("There are more: raise --limit, or add --cursor " + cursor);
    }
  }
}
