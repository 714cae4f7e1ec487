package dev.belfry.client;

import com.fasterxml.jackson.databind.JsonNode;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code belfry timer cancel}. */
@Command(name = "cancel", description = "Cancel a timer, or all with a tag. Removes dead ones.")
final class CancelCommand extends ApiCommand {
  @Parameters(paramLabel = "ID", arity = "0..1", description = "The timer's id.")
  private @Nullable String id;

  @Option(names = "--tag", description = "Cancel every timer with this tag.")
  private @Nullable String tag;

  @Override
  void run(ApiClient api) {
    if ((id == null) == (tag == null)) {
      throw new CommandFailure("give either an id or --tag");
    }
    if (id == null) {
      JsonNode answer = Json.of(api.call("DELETE", "/timers" + ApiClient.query("tag", tag)));
      print(answer, () -> out().println("Timers cancelled: " + answer.path("cancelled")));
      return;
    }
    long attempts =
        callTimer(api, "DELETE", id, "", "pending, firing or dead")
            .headers()
            .firstValueAsLong("x-timer-attempts")
            .orElseThrow(() -> new CommandFailure("cancelled, but that is not a Belfry node"));
    print(
        Json.object().put("id", id).put("attempts", attempts),
        () -> out().println("Cancelled. Attempts that had started: " + attempts));
  }
}
