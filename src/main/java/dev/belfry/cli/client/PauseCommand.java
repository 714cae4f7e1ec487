package dev.belfry.cli.client;

import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code belfry timer pause}. */
@Command(
    name = "pause",
    description = "Keep a timer from starting any attempt until it is resumed.")
final class PauseCommand extends ApiCommand {
  @Parameters(paramLabel = "ID", description = "The timer's id.")
  private String id = "";

  @Override
  void run(ApiClient api) {
    callTimer(api, "POST", id, "/pause", "pending or firing");
    print(Json.object().put("id", id), () -> out().println("Paused. No new attempt will start."));
  }
}
