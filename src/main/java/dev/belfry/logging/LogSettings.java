package dev.belfry.logging;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * How the server logs.
 *
 * @param level one of pino's level names
 * @param pretty lines for people, in place of JSON
 */
public record LogSettings(String level, boolean pretty, boolean colour) {
  private static final Key<String> LEVEL =
      Key.choice(
          "log:level",
          "info",
          List.of("trace", "debug", "info", "warn", "error", "fatal", "silent"),
          "The least that is logged: trace, debug, info, warn, error, fatal or silent.");
  private static final Key<Boolean> PRETTY =
      Key.flag("log:pretty", false, "Log lines for people in place of JSON.")
          .shownAs("true on a terminal");

  public static final List<Key<?>> KEYS = List.of(LEVEL, PRETTY);

  /** Reads the settings, and the variables {@code DEBUG} and {@code NO_COLOR}. */
  public static LogSettings from(
      Settings settings, Map<String, String> environment, boolean terminal) {
    boolean debug = !settings.isSet(LEVEL) && meansUs(environment.getOrDefault("DEBUG", ""));
    return new LogSettings(
        debug ? "debug" : settings.get(LEVEL),
        settings.isSet(PRETTY) ? settings.get(PRETTY) : terminal,
        terminal && environment.getOrDefault("NO_COLOR", "").isEmpty());
  }

  /** {@code DEBUG} lists the programs that it is meant for. */
  private static boolean meansUs(String debug) {
    return Arrays.stream(debug.split("[,\\s]+"))
        .anyMatch(name -> name.matches("(?i)\\*|1|true|(belfry|skyring).*"));
  }
}
