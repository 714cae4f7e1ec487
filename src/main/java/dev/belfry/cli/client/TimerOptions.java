package dev.belfry.cli.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.belfry.config.Settings;
import dev.belfry.text.Durations;
import dev.belfry.timer.json.JsonText;
import dev.belfry.timer.json.RuleSettings;
import dev.belfry.timer.json.TimerReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that set a timer's fields, for the commands that create and patch one. */
final class TimerOptions {
  @Option(names = "--in", paramLabel = "DURATION", description = "Fire after 90s, 2h, 1d12h.")
  private @Nullable String in;

  @Option(names = "--at", paramLabel = "TIME", description = "Fire at an ISO 8601 time.")
  private @Nullable String at;

  @Option(names = "--cron", paramLabel = "EXPR", description = "Fire on a schedule.")
  private @Nullable String cron;

  @Option(names = "--every", paramLabel = "DURATION", description = "Fire at a fixed interval.")
  private @Nullable String every;

  @Option(
      names = "--timezone",
      paramLabel = "ZONE",
      description = "The zone of --cron, and of times.")
  private @Nullable String timezone;

  @Option(names = "--start", paramLabel = "TIME", description = "Begin a series no sooner.")
  private @Nullable String start;

  @Option(names = "--until", paramLabel = "TIME", description = "End a series by then.")
  private @Nullable String until;

  @Option(names = "--count", paramLabel = "N", description = "Most occurrences of a series.")
  private @Nullable Integer count;

  @Option(
      names = "--jitter",
      paramLabel = "DURATION",
      description = "Fire later by a share of this.")
  private @Nullable String jitter;

  @Option(
      names = "--expires",
      paramLabel = "DURATION",
      description = "Give up on a call that is this late.")
  private @Nullable String expires;

  @Option(
      names = "--data",
      paramLabel = "DATA",
      description = "A JSON object if it starts with {, else a string.")
  private @Nullable String data;

  @Option(
      names = "--data-json",
      paramLabel = "JSON",
      description = "A JSON object or array as the data.")
  private @Nullable String dataJson;

  @Option(names = "--data-file", paramLabel = "FILE", description = "Read --data from a file.")
  private @Nullable Path dataFile;

  @Option(names = "--tag", paramLabel = "TAG", description = "A tag. May be repeated.")
  private List<String> tags = new ArrayList<>();

  @Option(
      names = "--transport",
      paramLabel = "NAME",
      description = "The transport (default: the URI's scheme).")
  private @Nullable String transport;

  @Option(
      names = "--method",
      paramLabel = "METHOD",
      description = "The transport's method (default: post).")
  private @Nullable String method;

  @Option(names = "--header", paramLabel = "'NAME: VALUE'", description = "May be repeated.")
  private List<String> headers = new ArrayList<>();

  @Option(
      names = "--call-timeout",
      paramLabel = "DURATION",
      description = "The limit for one attempt.")
  private @Nullable String callTimeout;

  @Option(names = "--attempts", paramLabel = "N", description = "Most attempts at the call.")
  private @Nullable Integer attempts;

  @Option(
      names = "--on-failure",
      paramLabel = "URI",
      description = "Whom to tell of a final failure.")
  private @Nullable String onFailure;

  /** Returns how many of the options that each give a whole schedule were used. */
  long schedules() {
    return Stream.of(in, at, cron, every).filter(Objects::nonNull).count();
  }

  /**
   * Returns whether an option was used whose field a node would only warn about if it is faulty.
   */
  boolean hasOptionalFields() {
    return Stream.of(start, until, count, jitter, expires, callTimeout, onFailure)
        .anyMatch(Objects::nonNull);
  }

  /**
   * Returns the fields that were given, and no others.
   *
   * @param uri whom to call, or null to leave that as it is
   */
  ObjectNode fields(@Nullable String uri, Consumer<String> warnings) {
    Stream.of(uri, data, dataJson, tags, headers, onFailure).forEach(TimerOptions::checkText);
    ObjectNode timer = Json.object();
    timer.put("at", at).put("cron", cron).put("timezone", timezone);
    timer.put("start", start).put("until", until).put("count", count);
    Long timeout = millis("--in", in, warnings);
    if (timeout == null || timeout <= Integer.MAX_VALUE) {
      timer.put("timeout", timeout); // A node of version 1.0 takes only a number.
    } else {
      timer.put("timeout", Durations.format(timeout));
    }
    timer.put("every", duration("--every", every, warnings));
    timer.put("jitter", duration("--jitter", jitter, warnings));
    timer.put("expires", duration("--expires", expires, warnings));
    tags.forEach(timer.putArray("tags")::add);
    timer.putObject("retry").put("attempts", attempts);
    timer.set(
        "callback",
        callback(uri).put("timeout", duration("--call-timeout", callTimeout, warnings)));
    if (onFailure != null) {
      timer
          .putObject("onFailure")
          .put("transport", scheme(onFailure))
          .put("method", "post")
          .put("uri", onFailure);
    }
    dropEmpty(timer);
    putData(timer);
    return timer;
  }

  /** The JVM reads arguments in the locale's encoding, and marks what it could not. */
  static void checkText(@Nullable Object argument) {
    if (String.valueOf(argument).contains("\ufffd")) {
      throw new CommandFailure("an argument is not text in this locale: set LANG=C.UTF-8");
    }
  }

  /** Fills in what a new timer's callback must have and the options left out. */
  static void complete(ObjectNode callback) {
    if (!callback.has("transport")) {
      callback.put("transport", scheme(callback.path("uri").asText()));
    }
    if (!callback.has("method")) {
      callback.put("method", "post");
    }
  }

  private ObjectNode callback(@Nullable String uri) {
    ObjectNode callback =
        Json.object().put("transport", transport).put("method", method).put("uri", uri);
    ObjectNode named = callback.putObject("headers");
    for (String header : headers) {
      int colon = header.indexOf(':');
      if (colon < 1) {
        throw new CommandFailure("--header must be like 'Name: value'");
      }
      named.put(header.substring(0, colon).strip(), header.substring(colon + 1).strip());
    }
    return callback;
  }

  private static String scheme(String uri) {
    int end = uri.indexOf("://");
    if (end < 1) {
      throw new CommandFailure("the URI has no scheme: start it with http://, or give --transport");
    }
    String scheme = uri.substring(0, end).toLowerCase(Locale.ROOT);
    return scheme.equals("https") ? "http" : scheme;
  }

  private static @Nullable Long millis(
      String option, @Nullable String text, Consumer<String> warnings) {
    return text == null ? null : Durations.parseMillis(option, text, warnings);
  }

  private static @Nullable String duration(
      String option, @Nullable String text, Consumer<String> warnings) {
    Long millis = millis(option, text, warnings);
    return millis == null ? null : Durations.format(millis);
  }

  /** In a patch, a null or an empty list would remove what the timer has. */
  private static void dropEmpty(JsonNode object) {
    for (Iterator<JsonNode> values = object.iterator(); values.hasNext(); ) {
      JsonNode value = values.next();
      dropEmpty(value);
      if (value.isNull() || (value.isContainerNode() && value.isEmpty())) {
        values.remove();
      }
    }
  }

  private void putData(ObjectNode timer) {
    if (Stream.of(data, dataJson, dataFile).filter(Objects::nonNull).count() > 1) {
      throw new CommandFailure("give only one of --data, --data-json and --data-file");
    }
    String text;
    try {
      text = dataFile == null ? data : JsonText.decode(Files.readAllBytes(dataFile));
    } catch (IOException e) {
      throw CommandFailure.cannot("read " + dataFile, e);
    }
    String json = text != null && text.stripLeading().startsWith("{") ? text : dataJson;
    if (json != null) {
      // The node applies its own limit on depth; this only keeps the text inside its field.
      RuleSettings loosest =
          RuleSettings.from(Settings.of(Map.of("limits:depth", RuleSettings.CEILING_DEPTH)));
      timer.putRawValue(
          "data", new RawValue(new TimerReader(loosest).readData("--data", json).asString()));
    } else if (text != null) {
      timer.put("data", text);
    }
  }
}
