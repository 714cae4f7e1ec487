package dev.belfry.cli.client;

import com.fasterxml.jackson.databind.JsonNode;
import dev.belfry.http.TimerPaths;
import java.net.http.HttpResponse;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that asks a node, and prints the answer for people or for scripts. */
abstract class ApiCommand extends ClientCommand {
  @Mixin private Target target = new Target();

  @Option(names = "--json", description = "Print JSON, for scripts.")
  private boolean json;

  abstract void run(ApiClient api);

  @Override
  final void run() {
    run(target.connect());
  }

  /** Prints the answer as JSON if that was asked for, and else runs {@code forPeople}. */
  final void print(JsonNode answer, Runnable forPeople) {
    if (json) {
      out().println(Json.text(answer));
    } else {
      forPeople.run();
    }
  }

  /** Calls a route of one timer. {@code states} says which timers the route applies to. */
  static HttpResponse<byte[]> callTimer(
      ApiClient api, String method, String id, String action, String states) {
    return found(api, api.send(method, TimerPaths.location(id) + action), id, states);
  }

  /** Returns the answer of such a route if it is a success. */
  static HttpResponse<byte[]> found(
      ApiClient api, HttpResponse<byte[]> answer, String id, String states) {
    if (answer.statusCode() == 404) {
      throw new CommandFailure("no " + states + " timer has the id \"" + id + "\"");
    }
    return api.checked(answer);
  }
}
