package dev.belfry.cli.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Streams;
import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code belfry destination get}. */
@Command(
    name = "get",
    description =
        "Show a destination's counts and limits, and what it answered to a recent call that failed.")
final class DestinationGetCommand extends ApiCommand {
  /** How many timers of each kind are searched for the latest failure. */
  private static final String SAMPLE = "10";

  @Parameters(paramLabel = "DESTINATION", description = "Such as https://example.com:443.")
  private String destination = "";

  @Override
  void run(ApiClient api) {
    JsonNode found =
        api.read("/destinations" + ApiClient.query("destination", destination))
            .path("destinations")
            .path(0);
    if (destination.isEmpty() || !(found instanceof ObjectNode shown)) {
      throw new CommandFailure("name a destination, such as https://example.com:443");
    }
    Optional<JsonNode> failure =
        Stream.concat(
                failures(api, "retrying", "true", "asc"), failures(api, "state", "dead", "desc"))
            .max(Comparator.comparing(attempt -> Instant.parse(attempt.path("time").asText())));
    failure
        .filter(attempt -> attempt.has("response"))
        .ifPresent(attempt -> shown.set("response", attempt.get("response")));
    print(
        shown,
        () -> {
          Table fields = new Table();
          shown
              .properties()
              .forEach(field -> fields.row(field.getKey(), Table.cell(field.getValue())));
          fields.print(out());
          out().flush();
          if (failure
              .filter(attempt -> attempt.has("status") && !attempt.has("response"))
              .isPresent()) {
            note("The answer was empty, or history:responses is off, or the token may not write.");
          }
        });
  }

  private Stream<JsonNode> failures(ApiClient api, String filter, String value, String order) {
    String query =
        ApiClient.query("destination", destination, filter, value, "order", order, "limit", SAMPLE);
    return Streams.stream(api.read("/timers" + query).path("timers"))
        .flatMap(timer -> Streams.stream(timer.path("history")))
        .filter(attempt -> attempt.hasNonNull("error"));
  }
}
