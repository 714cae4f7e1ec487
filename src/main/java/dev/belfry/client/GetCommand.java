package dev.belfry.client;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Instant;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code belfry timer get}. */
@Command(name = "get", description = "Show a timer and its attempts.")
final class GetCommand extends ApiCommand {
  @Parameters(paramLabel = "ID", description = "The timer's id.")
  private String id = "";

  @Override
  void run(ApiClient api) {
    JsonNode timer = Json.of(callTimer(api, "GET", id, "", "current or recent"));
    print(timer, () -> describe(timer));
  }

  private void describe(JsonNode timer) {
    Table fields = new Table();
    for (Map.Entry<String, JsonNode> field : timer.properties()) {
      if (field.getKey().equals("created")) {
        fields.row("created", Instant.ofEpochMilli(field.getValue().asLong()).toString());
      } else if (!field.getKey().equals("history")) {
        fields.row(field.getKey(), Table.cell(field.getValue()));
      }
    }
    fields.print(out());
    if (!timer.path("history").isEmpty()) {
      out().println();
      Table.of(timer.path("history"), "time", "status", "duration", "error").print(out());
    }
  }
}
