package dev.belfry.client;

import com.fasterxml.jackson.databind.JsonNode;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code belfry cluster}. */
@Command(name = "cluster", description = "Show the members and partitions, as one node sees them.")
public final class ClusterCommand extends ApiCommand {
  @Parameters(
      paramLabel = "ACTION",
      arity = "0..1",
      description = {
        "rebalance: move partitions to where they belong.",
        "recover: seed lost streams from the copies now present."
      })
  private @Nullable String action;

  @Override
  void run(ApiClient api) {
    if (action == null) {
      JsonNode cluster = Json.of(api.call("GET", "/cluster"));
      print(cluster, () -> describe(cluster));
    } else if (action.equals("rebalance") || action.equals("recover")) {
      api.call("POST", "/cluster/" + action);
      print(Json.object().put("accepted", action), () -> out().println("Asked to " + action + "."));
    } else {
      throw new CommandFailure("the action must be rebalance or recover, not \"" + action + "\"");
    }
  }

  private void describe(JsonNode cluster) {
    Table.of(cluster.path("members"), "identity", "address", "status").print(out());
    out().println();
    JsonNode partitions = cluster.path("partitions");
    Table.of(partitions, "id", "owner", "standby", "pending", "dead", "overdue", "lag", "problem")
        .print(out());
  }
}
