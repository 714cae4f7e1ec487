package dev.belfry.cli.client;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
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
      JsonNode history = timer.path("history");
      List<String> columns = new ArrayList<>(List.of("time", "status", "duration", "error"));
      if (history.findValue("response") != null) {
        columns.add("response");
      }
      Table.of(history, columns.toArray(String[]::new)).print(out());
    }
  }
}
