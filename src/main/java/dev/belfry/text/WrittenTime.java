package dev.belfry.text;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.DayOfWeek;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Month;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.format.TextStyle;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The parts of a time as some program printed it. Programs differ mostly in the order of the parts,
 * so each part is found by its shape and cut out, and text that is left over refuses the whole.
 */
final class WrittenTime {
  private static final Pattern BASIC =
      Pattern.compile(
          "^(\\d{4})(\\d\\d)(\\d\\d)(?:[Tt _]?(\\d\\d)(\\d\\d)(\\d\\d(?:[.,]\\d+)?)?)?(?!\\d)");

  private static final Pattern HOUR_ALONE = Pattern.compile("(?<=\\d)[Tt]\\d\\d(?=[Zz+-]|$)");

  /** Oracle writes the time of day with dots, after the date. */
  private static final Pattern DOTTED_CLOCK =
      Pattern.compile("(?<=[-./]\\d{2,4} )(\\d\\d?)\\.(\\d\\d)\\.(\\d\\d)(?!\\d)");

  /** A zone's name in JavaScript or a mail header, or Go's reading of the monotonic clock. */
  private static final Pattern REMARK =
      Pattern.compile("(?<=\\d{4}|\\d:\\d\\d) \\([^()]*\\)$| m=[+-][\\d.]+$");

  private static final Pattern REGION =
      Pattern.compile("\\[([^]]+)]|(?<= )([A-Za-z]+(?:/[A-Za-z][\\w+-]*)+)");
  private static final String HALF_DAY = " ?([ap])\\.?m\\b\\.?";
  private static final Pattern CLOCK =
      Pattern.compile(
          "(?i)(?:^|[ t_]|(?<=/\\d{4}):)(\\d{1,2})(?::(\\d\\d)(?::(\\d\\d(?:[.,]\\d+)?))?|(?="
              + " ?[ap]\\.?m\\b))(?![\\d:])(?:"
              + HALF_DAY
              + ")?");
  private static final Pattern OFFSET =
      Pattern.compile("(?i)(?<= )(?:utc|gmt|ut)?[+-]\\d{1,2}(?::?\\d\\d)?(?= |$)");
  private static final Pattern YEAR_FIRST =
      Pattern.compile("(?<!\\d)(\\d{4})([-/.])(\\d{1,2})\\2(\\d{1,2})(?!\\d)");
  private static final Pattern YEAR_LAST =
      Pattern.compile("(?<!\\d)(\\d{1,2})([-/.])(\\d{1,2})\\2(\\d{4}|\\d\\d)(?!\\d)");
  private static final Pattern MAIL_HEADER =
      Pattern.compile("(?i)([a-z]{3}, )?\\d{1,2} [a-z]{3} \\d{4} [\\d:]+ [ecmp][sd]t");

  private final String subject;
  private final boolean mailHeader;
  private String rest;
  private int year = -1;
  private int month = -1;
  private int day = -1;
  private @Nullable DayOfWeek weekday;
  private @Nullable LocalTime clock;
  private long nanos;
  private @Nullable ZoneOffset offset;
  private @Nullable ZoneId region;
  private @Nullable String abbreviation;

  /** Takes a time apart. The subject is what messages call it. */
  WrittenTime(String subject, String text, Consumer<String> warnings) {
    this.subject = subject;
    rest = Spelling.plain(text).replaceFirst("^at\\((.*)\\)$", "$1");
    mailHeader = MAIL_HEADER.matcher(rest).matches();
    rest = BASIC.matcher(rest).replaceFirst(WrittenTime::extended);
    rest = HOUR_ALONE.matcher(rest).replaceFirst("$0:00");
    rest = DOTTED_CLOCK.matcher(rest).replaceFirst("$1:$2:$3");
    cut(REMARK);
    MatchResult name = cut(REGION);
    if (name != null) {
      String id = Objects.requireNonNullElse(name.group(1), name.group(2));
      region = Zones.parse("the zone in " + subject + ",", id, warnings);
    }
    try {
      readClock();
      readOffset();
      readNumericDate(warnings);
      readWords();
      checkDate();
    } catch (DateTimeException e) {
      throw refusal("names a day or a time of day that does not exist");
    }
  }

  LocalDate date() {
    return LocalDate.of(year, month, day);
  }

  /** Returns the date and the time of day, or null for a date alone. */
  @Nullable LocalDateTime dateTime() {
    return clock == null ? null : date().atTime(clock).plusNanos(nanos);
  }

  @Nullable ZoneOffset offset() {
    return offset;
  }

  @Nullable ZoneId region() {
    return region;
  }

  @Nullable String abbreviation() {
    return abbreviation;
  }

  /** Returns whether it has the form of RFC 5322, which fixes what each abbreviation means. */
  boolean isMailHeader() {
    return mailHeader;
  }

  private static String extended(MatchResult basic) {
    String seconds = basic.group(6) == null ? "" : ":$6";
    return "$1-$2-$3" + (basic.group(4) == null ? "" : "T$4:$5" + seconds);
  }

  private void readClock() {
    MatchResult time = cut(CLOCK);
    if (time == null) {
      return;
    }
    int hour = Integer.parseInt(time.group(1));
    int minute = Integer.parseInt(Objects.requireNonNullElse(time.group(2), "0"));
    BigDecimal seconds =
        new BigDecimal(Objects.requireNonNullElse(time.group(3), "0").replace(',', '.'));
    if (time.group(4) != null) {
      if (hour < 1 || hour > 12) {
        throw refusal("has an hour that does not go with AM or PM");
      }
      hour = hour % 12 + (time.group(4).equalsIgnoreCase("p") ? 12 : 0);
    }
    boolean endOfDay = hour == 24 && minute == 0 && seconds.signum() == 0;
    clock = LocalTime.of(endOfDay ? 0 : hour, minute, seconds.intValue());
    BigDecimal more = endOfDay ? BigDecimal.valueOf(86_400) : seconds.remainder(BigDecimal.ONE);
    nanos = more.movePointRight(9).setScale(0, RoundingMode.CEILING).longValue();
  }

  /** Go prints the offset twice for a zone that has no abbreviation. */
  private void readOffset() {
    for (MatchResult found = cut(OFFSET); found != null; found = cut(OFFSET)) {
      ZoneOffset read = Zones.offset(found.group());
      if (read == null || (offset != null && !offset.equals(read))) {
        throw unreadable();
      }
      offset = read;
    }
  }

  private void readNumericDate(Consumer<String> warnings) {
    MatchResult date = cut(YEAR_FIRST);
    if (date != null) {
      year = Integer.parseInt(date.group(1));
      month = Integer.parseInt(date.group(3));
      day = Integer.parseInt(date.group(4));
      return;
    }
    date = cut(YEAR_LAST);
    if (date == null) {
      return;
    }
    int first = Integer.parseInt(date.group(1));
    int second = Integer.parseInt(date.group(3));
    if (date.group(4).length() == 2) {
      throw shortYear();
    }
    if (first != second && first <= 12 && second <= 12) {
      throw refusal(
          "is ambiguous: it may be %d %s or %d %s, so write the year first, as in 2030-01-31"
              .formatted(first, name(Month.of(second)), second, name(Month.of(first))));
    }
    year = Integer.parseInt(date.group(4));
    month = Math.min(first, second);
    day = Math.max(first, second);
    warnings.accept(
        subject + " has a form that is ambiguous, and refused, on other days: put the year first");
  }

  private void readWords() {
    // A sign that is left was meant as an offset, and must not pass for a dash between words.
    if (rest.matches(".*(^| )-.*")) {
      throw unreadable();
    }
    for (String word : rest.toUpperCase(Locale.ROOT).split("[ ,/.-]+", -1)) {
      if (word.matches("\\d{4}") && year < 0) {
        year = Integer.parseInt(word);
      } else if (word.matches("\\d\\d?(ST|ND|RD|TH)?") && day < 0) {
        day = Integer.parseInt(word.replaceAll("\\D", ""));
      } else if (word.matches("\\d\\d") && year < 0) {
        throw shortYear();
      } else if (!word.matches("|AT|OF") && !readName(word)) {
        throw unreadable();
      }
    }
  }

  private boolean readName(String word) {
    for (Month each : Month.values()) {
      if (month < 0 && word.length() >= 3 && each.name().startsWith(word)) {
        month = each.getValue();
        return true;
      }
    }
    for (DayOfWeek each : DayOfWeek.values()) {
      if (weekday == null && word.length() >= 3 && each.name().startsWith(word)) {
        weekday = each;
        return true;
      }
    }
    if (word.matches("Z|UTC?|GMT")) {
      offset = Objects.requireNonNullElse(offset, ZoneOffset.UTC);
      return true;
    }
    if (abbreviation == null
        && (clock != null || year >= 0)
        && word.matches("[A-Z]{1,4}T|MSK|WIB")) {
      abbreviation = word;
      return true;
    }
    return false;
  }

  private void checkDate() {
    if (year < 0 && month > 0 && day > 0) {
      throw refusal("has no year");
    }
    if (year < 0 || month < 0 || day < 0) {
      throw unreadable();
    }
    DayOfWeek actual = date().getDayOfWeek();
    if (weekday != null && weekday != actual) {
      throw refusal(
          "contradicts itself: %s is a %s"
              .formatted(date(), actual.getDisplayName(TextStyle.FULL, Locale.ENGLISH)));
    }
  }

  /** Takes the first match out of what is left to read. */
  private @Nullable MatchResult cut(Pattern part) {
    Matcher matcher = part.matcher(rest);
    if (!matcher.find()) {
      return null;
    }
    rest = rest.substring(0, matcher.start()) + " " + rest.substring(matcher.end());
    return matcher.toMatchResult();
  }

  private static String name(Month month) {
    return month.getDisplayName(TextStyle.FULL, Locale.ENGLISH);
  }

  private IllegalArgumentException shortYear() {
    return refusal("is ambiguous: its year has two digits, so write a date like 2030-01-31");
  }

  private IllegalArgumentException unreadable() {
    return Times.unreadable(subject);
  }

  private IllegalArgumentException refusal(String problem) {
    return new IllegalArgumentException(subject + " " + problem);
  }
}
