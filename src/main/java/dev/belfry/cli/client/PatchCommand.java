package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.belfry.http.TimerPaths;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code belfry timer patch}. */
@Command(
    name = "patch",
    description = "Change some fields of a timer. Its time moves only if its schedule changes.",
    footer = "%nExample: belfry timer patch order-7 --data '{\"a\":2}' --remove expires",
    sortOptions = false)
final class PatchCommand extends ApiCommand {
  @Parameters(paramLabel = "ID", description = "The timer's id.")
  private String id = "";

  @Option(names = "--uri", description = "Whom to call.")
  private @Nullable String uri;

  @Mixin private TimerOptions options = new TimerOptions();

  @Option(
      names = "--remove",
      paramLabel = "FIELD",
      description = "A field to remove, such as until or callback.timeout. May be repeated.")
  private List<String> removed = new ArrayList<>();

  @Override
  void run(ApiClient api) {
    ObjectNode patch = options.fields(uri, this::warn);
    removed.forEach(field -> remove(patch, field));
    if (patch.isEmpty()) {
      throw new CommandFailure("give something to change, such as --data or --in");
    }
    byte[] body = Json.text(patch).getBytes(UTF_8);
    HttpResponse<byte[]> answer =
        found(
            api,
            api.send("PATCH", TimerPaths.location(id), body, "return=representation"),
            id,
            "pending or firing");
    answer.headers().firstValue("x-timer-warning").ifPresent(this::warn);
    JsonNode timer = Json.of(answer);
    print(
        timer,
        () ->
            out()
                .println(
                    timer.has("due")
                        ? "Changed. It is due at " + timer.get("due").asText() + "."
                        : "Changed."));
  }

  private static void remove(ObjectNode patch, String field) {
    ObjectNode object = patch;
    String[] path = field.split("\\.", 3);
    for (int i = 0; i < path.length - 1; i++) {
      if (object.has(path[i]) && !object.get(path[i]).isObject()) {
        throw new CommandFailure("--remove " + field + " contradicts another option");
      }
      object = object.withObjectProperty(path[i]);
    }
    object.putNull(path[path.length - 1]);
  }
}
