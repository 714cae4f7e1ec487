package dev.belfry.text;

import java.math.BigDecimal;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads a length of time that has its unit: {@code 1d12h}, {@code 5 minutes}, {@code PT5M} or
 * {@code 1 day, 2:03:04}. A day is 24 hours. What a bare number means is the caller's to say.
 */
public final class Durations {
  /** The furthest that anything may lie ahead. */
  public static final long CENTURY_MILLIS = 36_525 * 86_400_000L;

  private static final int MAX_LENGTH = 100;
  private static final String ADVICE = "write one like 500ms, 90s, 2h, 1d12h or PT5M";
  private static final Map<String, BigDecimal> UNIT_MILLIS = units();

  private static final Pattern PART =
      Pattern.compile("\\G(?:^|,? ?(?:and )?)(\\d+(?:\\.\\d+)?|\\.\\d+) ?(\\p{L}+)");
  private static final Pattern CALENDAR_UNIT = Pattern.compile("mo|mons?|months?|y|yrs?|years?");
  private static final String ISO_NUMBER = "(\\d+(?:[.,]\\d+)?)";
  private static final Pattern ISO_8601 =
      Pattern.compile(
          "p(?=.*\\d)(?:#y)?(?:#m)?(?:#w)?(?:#d)?(?:t(?:#h)?(?:#m)?(?:#s)?)?"
              .replace("#", ISO_NUMBER));
  private static final List<String> ISO_UNITS = List.of("y", "mo", "w", "d", "h", "m", "s");

  /** Hours, minutes and seconds, after the days that .NET and Django print with no unit. */
  private static final Pattern CLOCK =
      Pattern.compile("(?:^(\\d+)[. ]|^|,? )(\\d+):([0-5]\\d):([0-5]\\d(?:\\.\\d+)?)$");

  private Durations() {}

  /**
   * Returns the milliseconds of a duration, rounded up. They may be 0, and are never negative.
   *
   * @param warnings hears of a reading that may not be the one meant
   */
  public static long parseMillis(String field, String text, Consumer<String> warnings) {
    String subject = field + " " + Excerpt.quoted(text);
    if (text.length() > MAX_LENGTH) {
      throw refusal(subject);
    }
    String plain = Spelling.plain(text).replaceFirst("(?i)^(in |\\+)", "");
    String lower = plain.toLowerCase(Locale.ROOT);
    Matcher iso = ISO_8601.matcher(lower);
    BigDecimal millis = iso.matches() ? iso(subject, iso) : partsAndClock(subject, lower);
    if (plain.matches("(?![Pp])(?:[\\d.]+ ?M|.*\\d ?M[ ,]*[\\d.]+ ?[dDwW].*)")) {
      warnings.accept(subject + " is read as minutes: write m for those, and days for months");
    }
    return Times.ceilMillis(millis);
  }

  /** Returns milliseconds as the shortest text that reads back as them, such as {@code 1d12h}. */
  public static String format(long millis) {
    StringBuilder text = new StringBuilder();
    long rest = millis;
    for (String unit : List.of("d", "h", "m", "s", "ms")) {
      long size = UNIT_MILLIS.getOrDefault(unit, BigDecimal.ONE).longValue();
      if (rest >= size) {
        text.append(rest / size).append(unit);
        rest %= size;
      }
    }
    return text.isEmpty() ? "0s" : text.toString();
  }

  private static BigDecimal iso(String subject, Matcher iso) {
    BigDecimal millis = BigDecimal.ZERO;
    for (int i = 0; i < ISO_UNITS.size(); i++) {
      String number = iso.group(i + 1);
      if (number != null) {
        millis = millis.add(amount(subject, number.replace(',', '.'), ISO_UNITS.get(i)));
      }
    }
    return millis;
  }

  private static BigDecimal partsAndClock(String subject, String text) {
    if (text.matches("\\d+:\\d\\d")) {
      throw new IllegalArgumentException(
          subject
              + " is ambiguous: it may be hours and minutes, or minutes and seconds; "
              + ADVICE);
    }
    Matcher clock = CLOCK.matcher(text);
    if (!clock.find()) {
      return parts(subject, text);
    }
    String days = clock.group(1) == null ? "" : clock.group(1) + "d";
    return parts(
        subject,
        "%s%s%sh%sm%ss"
            .formatted(
                text.substring(0, clock.start()),
                days,
                clock.group(2),
                clock.group(3),
                clock.group(4)));
  }

  private static BigDecimal parts(String subject, String text) {
    Matcher part = PART.matcher(text);
    BigDecimal millis = BigDecimal.ZERO;
    int end = 0;
    while (part.find()) {
      millis = millis.add(amount(subject, part.group(1), part.group(2)));
      end = part.end();
    }
    if (end == 0 || end < text.length()) {
      throw refusal(subject);
    }
    return millis;
  }

  private static BigDecimal amount(String subject, String number, String unit) {
    BigDecimal count = new BigDecimal(number);
    BigDecimal size = UNIT_MILLIS.get(unit);
    if (size != null) {
      return count.multiply(size);
    }
    if (!CALENDAR_UNIT.matcher(unit).matches()) {
      throw refusal(subject);
    }
    if (count.signum() != 0) {
      throw new IllegalArgumentException(
          subject + " is ambiguous: months and years vary in length, so write days, as in 30d");
    }
    return count;
  }

  private static IllegalArgumentException refusal(String subject) {
    return new IllegalArgumentException(subject + " is not a duration: " + ADVICE);
  }

  private static Map<String, BigDecimal> units() {
    Map<String, BigDecimal> units = new HashMap<>();
    Map.of(
            "0.000001", "ns nanosecond nanoseconds",
            "0.001", "us µs μs microsecond microseconds",
            "1", "ms msec msecs milli millis millisecond milliseconds",
            "1000", "s sec secs second seconds",
            "60000", "m min mins minute minutes",
            "3600000", "h hr hrs hour hours",
            "86400000", "d day days",
            "604800000", "w wk wks week weeks")
        .forEach(
            (millis, names) -> {
              for (String name : names.split(" ", -1)) {
                units.put(name, new BigDecimal(millis));
              }
            });
    return Map.copyOf(units);
  }
}
