package dev.belfry.client;

import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code belfry timer fire}. */
@Command(name = "fire", description = "Fire a timer now, or replay a dead one.")
final class FireCommand extends ApiCommand {
  @Parameters(paramLabel = "ID", description = "The timer's id.")
  private String id = "";

  @Override
  void run(ApiClient api) {
    callTimer(api, "POST", id, "/fire", "pending, firing or dead");
    print(Json.object().put("id", id), () -> out().println("It is due now."));
  }
}
