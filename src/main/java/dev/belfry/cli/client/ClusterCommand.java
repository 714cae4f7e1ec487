package dev.belfry.cli.client;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code belfry cluster}. */
@Command(
    name = "cluster",
    description = "Show the members, partitions and format, as one node sees them.")
public final class ClusterCommand extends ApiCommand {
  @Parameters(
      paramLabel = "ACTION",
      arity = "0..1",
      description = {
        "rebalance: move partitions to where they belong.",
        "recover: seed lost streams from the copies now present.",
        "upgrade: say that absent members are gone, so that the format may move on."
      })
  private @Nullable String action;

  @Override
  void run(ApiClient api) {
    if (action == null) {
      JsonNode cluster = Json.of(api.call("GET", "/cluster"));
      print(cluster, () -> describe(cluster));
    } else if (List.of("rebalance", "recover", "upgrade").contains(action)) {
      api.call("POST", "/cluster/" + action);
      print(Json.object().put("accepted", action), () -> out().println("Asked to " + action + "."));
    } else {
      throw new CommandFailure(
          "the action must be rebalance, recover or upgrade, not \"" + action + "\"");
    }
  }

  private void describe(JsonNode cluster) {
    Table.of(cluster.path("members"), "identity", "address", "status", "version").print(out());
    out().println();
    JsonNode partitions = cluster.path("partitions");
    Table.of(partitions, "id", "owner", "standby", "pending", "dead", "overdue", "lag", "problem")
        .print(out());
    // A node that is starting, or runs 1.0, names no format.
    if (cluster.hasNonNull("format")) {
      out().println();
      describeFormat(cluster);
    }
  }

  private void describeFormat(JsonNode cluster) {
    int format = cluster.path("format").asInt();
    int newest = cluster.path("newestFormat").asInt();
    JsonNode blockers = cluster.path("blockers");
    if (format >= newest) {
      out().printf("Format %d.%n", format);
    } else if (blockers.isEmpty()) {
      out().printf("Format %d. Nobody holds back the step to format %d.%n", format, newest);
    } else {
      out().printf("Format %d. These members hold back the step to format %d:%n", format, newest);
      Table.of(blockers, "member", "reason").print(out());
    }
  }
}
