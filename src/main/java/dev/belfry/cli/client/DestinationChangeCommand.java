package dev.belfry.cli.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.belfry.logging.Printable;
import java.math.BigDecimal;
import java.net.URLEncoder;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The commands that change a destination's pause or limits, for the whole cluster. */
abstract class DestinationChangeCommand extends ApiCommand {
  @Parameters(paramLabel = "DESTINATION", description = "Such as https://example.com:443.")
  private String destination = "";

  abstract ObjectNode patch();

  @Override
  final void run(ApiClient api) {
    JsonNode now = send(api, destination, patch());
    print(now, () -> out().println(Printable.of(describe(now))));
    if (now.path("paused").asBoolean()
        && api.read("/timers" + ApiClient.query("destination", destination, "limit", "1"))
            .path("timers")
            .isEmpty()) {
      warn(
          "no pending, firing or dead timer calls it; check its scheme and port with belfry timer list");
    }
  }

  static JsonNode send(ApiClient api, String destination, JsonNode patch) {
    if (destination.isBlank()) {
      throw new CommandFailure("name a destination, such as https://example.com:443");
    }
    String path = "/destinations/" + URLEncoder.encode(destination, UTF_8).replace("+", "%20");
    return Json.of(api.checked(api.insist("PATCH", path, Json.text(patch).getBytes(UTF_8))));
  }

  /** Returns a destination's pause and limits as a sentence. */
  static String describe(JsonNode controls) {
    StringJoiner limits = new StringJoiner(" and ", ", limited to ", "").setEmptyValue("");
    if (controls.hasNonNull("rate")) {
      limits.add(
          controls.get("rate").decimalValue().stripTrailingZeros().toPlainString()
              + " calls a second");
    }
    if (controls.hasNonNull("concurrency")) {
      limits.add(controls.get("concurrency").asText() + " calls at once");
    }
    return controls.path("destination").asText()
        + (controls.path("paused").asBoolean() ? " is paused" : " takes calls")
        + limits
        + ".";
  }

  /** {@code belfry destination pause}. */
  @Command(
      name = "pause",
      description =
          "Start no call to a destination, on any node. Its timers wait, and use no attempt.")
  static final class Pause extends DestinationChangeCommand {
    @Override
    ObjectNode patch() {
      return Json.object().put("paused", true);
    }
  }

  /** {@code belfry destination resume}. */
  @Command(
      name = "resume",
      description = "Call a paused destination again, within any limits given.")
  static final class Resume extends DestinationChangeCommand {
    @Mixin private Limits limits = new Limits();

    @Override
    ObjectNode patch() {
      return limits.patch().put("paused", false);
    }
  }

  /** {@code belfry destination limit}. */
  @Command(
      name = "limit",
      description = "Set or lift the whole cluster's limits for a destination.")
  static final class Limit extends DestinationChangeCommand {
    @Mixin private Limits limits = new Limits();

    @Override
    ObjectNode patch() {
      if (limits.patch().isEmpty()) {
        throw new CommandFailure("give --rate, --concurrency or both");
      }
      return limits.patch();
    }
  }

  private static final class Limits {
    @Option(
        names = "--rate",
        paramLabel = "N",
        description = "Most calls a second, or none to return to the settings.")
    private @Nullable String rate;

    @Option(
        names = "--concurrency",
        paramLabel = "N",
        description = "Most calls at once, or none to return to the settings.")
    private @Nullable String concurrency;

    ObjectNode patch() {
      ObjectNode patch = Json.object();
      put(patch, "rate", rate);
      put(patch, "concurrency", concurrency);
      return patch;
    }

    private static void put(ObjectNode patch, String field, @Nullable String text) {
      if (text == null) {
        return;
      }
      if (text.equalsIgnoreCase("none")) {
        patch.putNull(field);
      } else if (text.matches("[0-9]*\\.?[0-9]+")) {
        patch.put(field, new BigDecimal(text));
      } else {
        throw new CommandFailure("--" + field + " must be a number or none, not \"" + text + "\"");
      }
    }
  }
}
