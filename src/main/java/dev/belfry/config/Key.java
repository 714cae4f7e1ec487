package dev.belfry.config;

import dev.belfry.text.Durations;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The declaration of one setting, named as a flag spells it: {@code channel:port}.
 *
 * @param type what a value must be, as a phrase that follows "must be"
 * @param shownDefault the default as help and docs give it
 * @param isSecret whether its value is masked wherever it would be shown
 * @param parser turns a string, number, boolean or list into a value, or gives null if it cannot
 */
public record Key<T>(
    String name,
    String type,
    T defaultValue,
    String shownDefault,
    String help,
    boolean isSecret,
    Function<Object, @Nullable T> parser) {

  private static final long LONGEST_MILLIS = Long.MAX_VALUE / 1_000_000;
  private static final int MAX_NUMBER_LENGTH = 100;

  /** Declares a string. One that has no default is empty; see also {@link Settings#isSet}. */
  public static Key<String> text(String name, String defaultValue, String help) {
    return of(name, "text", defaultValue, help, raw -> isScalar(raw) ? raw.toString() : null);
  }

  /** Declares one of a few lower-case words. Letter case is ignored. */
  public static Key<String> choice(
      String name, String defaultValue, List<String> choices, String help) {
    return of(
        name,
        "one of " + String.join(", ", choices),
        defaultValue,
        help,
        raw -> choices.contains(word(raw)) ? word(raw) : null);
  }

  /** Declares a switch. */
  public static Key<Boolean> flag(String name, boolean defaultValue, String help) {
    return of(
        name,
        "true or false",
        defaultValue,
        help,
        raw ->
            switch (word(raw)) {
              case "true", "1", "yes", "on" -> Boolean.TRUE;
              case "false", "0", "no", "off" -> Boolean.FALSE;
              default -> null;
            });
  }

  /** Declares a whole number; both bounds are inclusive. */
  public static Key<Integer> integer(String name, int defaultValue, int min, int max, String help) {
    String type = "a whole number " + range(min, max, Integer.MAX_VALUE);
    return of(name, type, defaultValue, help, number(min, max, BigDecimal::intValueExact));
  }

  /** Declares a number that may have a fraction; both bounds are inclusive. */
  public static Key<Double> decimal(
      String name, double defaultValue, long min, long max, String help) {
    String type = "a number " + range(min, max, Long.MAX_VALUE);
    return of(name, type, defaultValue, help, number(min, max, BigDecimal::doubleValue))
        .shownAs(BigDecimal.valueOf(defaultValue).stripTrailingZeros().toPlainString());
  }

  /** Declares a positive length of time, written in milliseconds or with a unit. */
  public static Key<Duration> millis(String name, long defaultMillis, String help) {
    return millis(name, defaultMillis, 1, LONGEST_MILLIS, help);
  }

  /** Declares a length of time likewise; both bounds are inclusive. */
  public static Key<Duration> millis(
      String name, long defaultMillis, long min, long max, String help) {
    var inRange = number(min, max, n -> Duration.ofMillis(n.longValueExact()));
    return of(
            name,
            "milliseconds "
                + range(min, max, LONGEST_MILLIS)
                + ", or as long with a unit, like 90s, 5m or 30d",
            Duration.ofMillis(defaultMillis),
            help,
            raw -> inRange.apply(withoutUnit(raw)))
        .shownAs(Long.toString(defaultMillis));
  }

  /** Declares a list of strings: an array, a repeated flag, or comma-separated. */
  public static Key<List<String>> list(String name, List<String> defaultValue, String help) {
    return of(name, "a list", defaultValue, help, Key::items)
        .shownAs(String.join(",", defaultValue));
  }

  /**
   * Declares that keys under a prefix are a plug-in's own. The pattern has one {@code *} for each
   * level that must follow it: {@code storage:*}, {@code transports:*:*}. Read the keys with {@link
   * Settings#section}.
   */
  public static Key<String> open(String pattern, String help) {
    return of(pattern, "anything", "", help, Object::toString);
  }

  /** Returns this key with its value masked wherever it would be shown. */
  public Key<T> secret() {
    return new Key<>(name, type, defaultValue, shownDefault, help, true, parser);
  }

  /** Returns this key with other words for its default, such as {@code belfry-data/<port>}. */
  public Key<T> shownAs(String words) {
    return new Key<>(name, type, defaultValue, words, help, isSecret, parser);
  }

  /** Returns whether this is a pattern made by {@link #open}. */
  public boolean isOpen() {
    return name.endsWith("*");
  }

  private static <T> Key<T> of(
      String name, String type, T defaultValue, String help, Function<Object, @Nullable T> parser) {
    return new Key<>(name, type, defaultValue, String.valueOf(defaultValue), help, false, parser);
  }

  private static <T> Function<Object, @Nullable T> number(
      long min, long max, Function<BigDecimal, T> convert) {
    return raw -> {
      if (word(raw).length() > MAX_NUMBER_LENGTH) {
        return null;
      }
      try {
        BigDecimal number = new BigDecimal(word(raw));
        boolean inRange =
            number.compareTo(BigDecimal.valueOf(min)) >= 0
                && number.compareTo(BigDecimal.valueOf(max)) <= 0;
        return inRange ? convert.apply(number) : null;
      } catch (NumberFormatException | ArithmeticException notThatKindOfNumber) {
        return null;
      }
    };
  }

  /**
   * A doubtful duration, such as 1M, stays as it is and so is refused: nobody may see a warning.
   */
  private static Object withoutUnit(Object raw) {
    List<String> doubts = new ArrayList<>();
    try {
      long millis = Durations.parseMillis("", raw.toString(), doubts::add);
      return doubts.isEmpty() ? millis : raw;
    } catch (IllegalArgumentException hasNoUnit) {
      return raw;
    }
  }

  private static @Nullable List<String> items(Object raw) {
    List<?> parts = raw instanceof List<?> list ? list : List.of(raw);
    if (!parts.stream().allMatch(Key::isScalar)) {
      return null;
    }
    return parts.stream()
        .flatMap(part -> Arrays.stream(part.toString().split(",")))
        .map(String::strip)
        .filter(item -> !item.isEmpty())
        .toList();
  }

  private static boolean isScalar(@Nullable Object raw) {
    return raw != null && !(raw instanceof List) && !(raw instanceof Map);
  }

  private static String word(Object raw) {
    return raw.toString().strip().toLowerCase(Locale.ROOT);
  }

  private static String range(long min, long max, long unbounded) {
    return max == unbounded ? "from " + min + " up" : "from " + min + " to " + max;
  }
}
