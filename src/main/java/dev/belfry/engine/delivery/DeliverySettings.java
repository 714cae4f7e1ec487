package dev.belfry.engine.delivery;

import dev.belfry.config.Key;
import dev.belfry.config.Settings;
import dev.belfry.timer.Destination;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * How hard a node may press each destination.
 *
 * @param overrides limits by {@code scheme://host:port}
 */
public record DeliverySettings(Limit usual, Map<String, Limit> overrides) {
  static final Key<Integer> CONCURRENCY =
      Key.integer(
          "delivery:concurrency",
          64,
          1,
          DestinationLimiter.MAX_CALLS / 2,
          "Calls that a node may have in flight to one destination.");
  static final Key<Double> RATE =
      Key.decimal(
          "delivery:rate",
          0,
          0,
          1_000_000,
          "Calls a second that a node may start to one destination; 0 is no limit.");
  static final Key<List<String>> LIMITS =
      Key.list(
          "delivery:limits",
          List.of(),
          "Limits for single destinations, each like \"https://api.example.com concurrency=4 rate=10\".");
  public static final List<Key<?>> KEYS = List.of(CONCURRENCY, RATE, LIMITS);

  private static final Pattern LIMIT_WORD =
      Pattern.compile("(?i)concurrency=([1-9]\\d{0,3})|rate=(\\d{1,7}(?:\\.\\d{1,6})?)");

  /** A destination's limits; a rate of 0 is none. */
  public record Limit(int concurrency, double rate) {}

  public static DeliverySettings from(Settings settings) {
    var usual = new Limit(settings.get(CONCURRENCY), settings.get(RATE));
    Map<String, Limit> overrides = new HashMap<>();
    for (String item : settings.get(LIMITS)) {
      List<String> words = List.of(item.split("\\s+", -1));
      String destination = Destination.canonical(Destination.of(words.get(0)));
      if (destination.isEmpty() || words.size() == 1) {
        throw settings.invalid(
            LIMITS,
            "needs items like \"https://api.example.com concurrency=4 rate=10\", with spaces and no commas inside one");
      }
      Limit limit = usual;
      for (String word : words.subList(1, words.size())) {
        limit = amend(limit, word, settings);
      }
      overrides.put(destination, limit);
    }
    return new DeliverySettings(usual, Map.copyOf(overrides));
  }

  Limit limit(String destination) {
    return overrides.getOrDefault(destination, usual);
  }

  private static Limit amend(Limit limit, String word, Settings settings) {
    Matcher parsed = LIMIT_WORD.matcher(word);
    if (parsed.matches() && parsed.group(2) != null) {
      return new Limit(limit.concurrency(), Double.parseDouble(parsed.group(2)));
    }
    if (parsed.matches() && Integer.parseInt(parsed.group(1)) <= DestinationLimiter.MAX_CALLS / 2) {
      return new Limit(Integer.parseInt(parsed.group(1)), limit.rate());
    }
    throw settings.invalid(
        LIMITS,
        "has \""
            + word
            + "\" where concurrency=1.."
            + DestinationLimiter.MAX_CALLS / 2
            + " or rate=<calls a second> belongs");
  }
}
