package dev.belfry.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.belfry.config.Settings;
import dev.belfry.request.JsonText;
import dev.belfry.request.RuleSettings;
import dev.belfry.request.TimerReader;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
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

  @Option(names = "--in", paramLabel = "DURATION", description = "Fire after 90s, 2h, 1d12h.")
  private @Nullable String in;

  @Option(names = "--at", paramLabel = "TIME", description = "Fire at an ISO 8601 time.")
  private @Nullable String at;

  @Option(names = "--cron", paramLabel = "EXPR", description = "Fire on a schedule.")
  private @Nullable String cron;

  @Option(names = "--timezone", paramLabel = "ZONE", description = "The zone of --at or --cron.")
  private @Nullable String timezone;

  @Option(names = "--data", description = "A JSON object if it starts with {, else a string.")
  private @Nullable String data;

  @Option(names = "--data-file", paramLabel = "FILE", description = "Read --data from a file.")
  private @Nullable Path dataFile;

  @Option(names = "--id", description = "An id of your own. Repeating the command is then safe.")
  private @Nullable String id;

  @Option(names = "--tag", paramLabel = "TAG", description = "A tag. May be repeated.")
  private List<String> tags = new ArrayList<>();

  @Option(names = "--transport", description = "Its name (default: the URI's scheme).")
  private @Nullable String transport;

  @Option(names = "--method", description = "The transport's method (default: post).")
  private String method = "post";

  @Option(names = "--header", paramLabel = "'NAME: VALUE'", description = "May be repeated.")
  private List<String> headers = new ArrayList<>();

  @Option(names = "--attempts", paramLabel = "N", description = "Most attempts at the call.")
  private @Nullable Integer attempts;

  @Override
  void run(ApiClient api) {
    byte[] body = ("[" + Json.text(timer()) + "]").getBytes(UTF_8);
    JsonNode result = Json.of(api.checked(api.send("POST", "/timers", body))).at("/results/0");
    if (!result.has("id")) {
      throw new CommandFailure(result.path("message").asText().replaceFirst("^item 1: ", ""));
    }
    print(
        Json.object().set("id", result.get("id")), () -> out().println(result.get("id").asText()));
  }

  private ObjectNode timer() {
    if (Stream.of(in, at, cron).filter(Objects::nonNull).count() != 1) {
      throw new CommandFailure("give one of --in, --at and --cron");
    }
    // The JVM reads arguments in the locale's encoding, and marks what it could not.
    if (Stream.of(uri, data, id, tags, headers).anyMatch(a -> ("" + a).contains("\ufffd"))) {
      throw new CommandFailure("an argument is not text in this locale: set LANG=C.UTF-8");
    }
    ObjectNode timer = Json.object();
    timer.put("id", id).put("at", at).put("cron", cron).put("timezone", timezone);
    if (in != null) {
      long millis = Durations.millis("--in", in);
      if (millis <= Integer.MAX_VALUE) {
        timer.put("timeout", millis);
      } else {
        timer.put(
            "at", BigInteger.valueOf(millis).add(BigInteger.valueOf(System.currentTimeMillis())));
      }
    }
    tags.forEach(timer.putArray("tags")::add);
    timer.putObject("retry").put("attempts", attempts);
    timer.set("callback", callback());
    putData(timer);
    return timer;
  }

  private ObjectNode callback() {
    ObjectNode callback = Json.object();
    callback.put("transport", transport == null ? scheme() : transport);
    ObjectNode named = callback.put("method", method).put("uri", uri).putObject("headers");
    for (String header : headers) {
      int colon = header.indexOf(':');
      if (colon < 1) {
        throw new CommandFailure("--header must be like 'Name: value'");
      }
      named.put(header.substring(0, colon).strip(), header.substring(colon + 1).strip());
    }
    return callback;
  }

  private String scheme() {
    int end = uri.indexOf("://");
    if (end < 1) {
      throw new CommandFailure("the URI has no scheme: start it with http://, or give --transport");
    }
    String scheme = uri.substring(0, end).toLowerCase(Locale.ROOT);
    return scheme.equals("https") ? "http" : scheme;
  }

  private void putData(ObjectNode timer) {
    if (data != null && dataFile != null) {
      throw new CommandFailure("give only one of --data and --data-file");
    }
    String text;
    try {
      text = dataFile == null ? data : JsonText.decode(Files.readAllBytes(dataFile));
    } catch (IOException e) {
      throw CommandFailure.cannot("read " + dataFile, e);
    }
    if (text != null && text.stripLeading().startsWith("{")) {
      // The node applies its own limit on depth; this only keeps the text inside its field.
      RuleSettings loosest =
          RuleSettings.from(Settings.of(Map.of("limits:depth", RuleSettings.CEILING_DEPTH)));
      timer.putRawValue(
          "data", new RawValue(new TimerReader(loosest).readObject("--data", text).asString()));
    } else {
      timer.put("data", text);
    }
  }
}
