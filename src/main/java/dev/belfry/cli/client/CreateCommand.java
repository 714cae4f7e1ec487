package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.math.LongMath;
import dev.belfry.text.Durations;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code belfry timer create}. It uses the bulk route, which takes any id without a header. */
@Command(
    name = "create",
    description = "Create a timer, and print its id.",
    footer =
        "%nExample: belfry timer create http://localhost:9000/remind --in 90s --data '{\"a\":1}'",
    sortOptions = false)
final class CreateCommand extends ApiCommand {

  @Parameters(paramLabel = "URI", description = "Whom to call.")
  private String uri = "";

  @Mixin private TimerOptions options = new TimerOptions();

  @Option(names = "--id", description = "An id of your own. Repeating the command is then safe.")
  private @Nullable String id;

  @Option(names = "--upsert", description = "Replace any timer that has the id.")
  private boolean upsert;

  @Option(names = "--paused", description = "Store it paused.")
  private boolean paused;

  @Override
  void run(ApiClient api) {
    JsonNode result = create(api);
    if (!result.has("id")) {
      throw new CommandFailure(result.path("message").asText().replaceFirst("^item 1: ", ""));
    }
    if (result.has("warning")) {
      warn(result.get("warning").asText());
    }
    print(
        Json.object().set("id", result.get("id")), () -> out().println(result.get("id").asText()));
  }

  /** A faulty {@code --until}, say, must fail the command and not merely be left out. */
  private JsonNode create(ApiClient api) {
    ObjectNode timer = timer();
    if (timer.path("timeout").isTextual() && !api.read("/cluster").has("newestFormat")) {
      // Release 1.0 takes no delay of over 24 days.
      long millis = Durations.parseMillis("--in", timer.remove("timeout").asText(), this::warn);
      timer.put("at", LongMath.saturatedAdd(System.currentTimeMillis(), millis));
    }
    byte[] body = ("[" + Json.text(timer) + "]").getBytes(UTF_8);
    JsonNode result = send(api, body, options.hasOptionalFields() ? "handling=strict" : "");
    String refusal = result.path("message").asText();
    boolean leavesNothingOut =
        refusal.contains("strict reading") && !refusal.contains(" is ignored");
    return leavesNothingOut ? send(api, body, "") : result;
  }

  private JsonNode send(ApiClient api, byte[] body, String prefer) {
    String path = upsert ? "/timers?upsert=true" : "/timers";
    return Json.of(api.checked(api.send("POST", path, body, prefer))).at("/results/0");
  }

  private ObjectNode timer() {
    if (options.schedules() != 1) {
      throw new CommandFailure("give one of --in, --at and --cron, or --every");
    }
    if (upsert && id == null) {
      throw new CommandFailure("--upsert needs --id");
    }
    TimerOptions.checkText(id);
    ObjectNode timer = options.fields(uri, this::warn).put("id", id);
    TimerOptions.complete(timer.withObjectProperty("callback"));
    return paused ? timer.put("paused", true) : timer;
  }
}
