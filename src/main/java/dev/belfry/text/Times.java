package dev.belfry.text;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.DateTimeParseException;
import java.time.format.ResolverStyle;
import java.time.temporal.TemporalAccessor;
import java.time.zone.ZoneOffsetTransition;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Reads a point in time: epoch milliseconds, ISO 8601, or what {@code date}, SQL, mail headers and
 * common languages print. Fractions of a millisecond round up, so that nothing is ever early.
 */
public final class Times {
  private static final int MAX_LENGTH = 160;
  private static final int DATE_LENGTH = "2030-01-31".length();

  /** As milliseconds these lie between 1970 and 1973; as seconds, between 2001 and 5138. */
  private static final long MIN_EPOCH_SECONDS = 1_000_000_000L;

  private static final long MAX_EPOCH_SECONDS = 100_000_000_000L;

  /** A string of 8, 12 or 14 digits that starts with 2 is a date, such as 20300131. */
  private static final Pattern EPOCH =
      Pattern.compile("(?!2\\d{7}(\\d{4}(\\d\\d)?)?(\\.\\d+)?$)\\d{10,19}(\\.\\d+)?");

  private static final DateTimeFormatter ISO_8601 =
      new DateTimeFormatterBuilder()
          .parseCaseInsensitive()
          .append(DateTimeFormatter.ISO_LOCAL_DATE_TIME)
          .optionalStart()
          .parseLenient()
          .appendOffset("+HH", "Z")
          .optionalStart()
          .appendLiteral('[')
          .parseCaseSensitive()
          .appendZoneRegionId()
          .appendLiteral(']')
          .toFormatter(Locale.ROOT)
          .withResolverStyle(ResolverStyle.STRICT);

  private Times() {}

  /**
   * Returns the epoch milliseconds of a time.
   *
   * @param zone the zone of a time that names none
   * @param warnings hears of a reading that may not be the one meant
   */
  public static long parseMillis(
      String field, String text, @Nullable ZoneId zone, Consumer<String> warnings) {
    String time = text.strip();
    if (time.length() > MAX_LENGTH) {
      throw unreadable(subject(field, time));
    }
    TemporalAccessor iso = iso(time);
    try {
      if (iso instanceof LocalDateTime local) {
        return ceilMillis(resolve(subject(field, time), local, zone));
      }
      if (iso != null) {
        return ceilMillis(Instant.from(iso));
      }
    } catch (ArithmeticException farOutOfRange) {
      throw unreadable(subject(field, time));
    }
    if (EPOCH.matcher(time).matches()) {
      return epochMillis(field, new BigDecimal(time));
    }
    String subject = subject(field, time);
    return ceilMillis(resolve(subject, new WrittenTime(subject, time, warnings), zone, warnings));
  }

  /** Returns a number as epoch milliseconds, unless it was plainly meant in another unit. */
  public static long epochMillis(String field, BigDecimal number) {
    long millis = ceilMillis(number);
    if (looksLikeEpochSeconds(millis)) {
      throw new IllegalArgumentException(
          "%s %d looks like epoch seconds (%s), but must be milliseconds: multiply it by 1000"
              .formatted(field, millis, Instant.ofEpochSecond(millis)));
    }
    if (millis >= MIN_EPOCH_SECONDS * 1_000_000) {
      throw new IllegalArgumentException(
          field + " looks like microseconds or nanoseconds, but must be epoch milliseconds");
    }
    return millis;
  }

  public static boolean looksLikeEpochSeconds(long number) {
    return number >= MIN_EPOCH_SECONDS && number <= MAX_EPOCH_SECONDS;
  }

  /** Returns the epoch milliseconds of an instant, rounded up. */
  public static long ceilMillis(Instant instant) {
    return instant.plusNanos(999_999).toEpochMilli();
  }

  /** Returns a number of milliseconds rounded up, and clamped to the range of a long. */
  public static long ceilMillis(BigDecimal millis) {
    // Rounding 1e999999999 or its inverse exactly would take minutes.
    double rough = millis.doubleValue();
    if (Math.abs(rough) >= 1e18) {
      return rough > 0 ? Long.MAX_VALUE : Long.MIN_VALUE;
    }
    if (Math.abs(rough) < 0.5) {
      return millis.signum() > 0 ? 1 : 0;
    }
    return millis.setScale(0, RoundingMode.CEILING).longValue();
  }

  static IllegalArgumentException unreadable(String subject) {
    return new IllegalArgumentException(
        subject
            + " is not a time: write ISO 8601, such as 2030-01-31T09:00:00+01:00, or epoch"
            + " milliseconds");
  }

  private static String subject(String field, String text) {
    return field + " " + Excerpt.quoted(text);
  }

  private static @Nullable TemporalAccessor iso(String text) {
    boolean spaced = text.length() > DATE_LENGTH && text.charAt(DATE_LENGTH) == ' ';
    try {
      return ISO_8601.parseBest(
          spaced ? text.substring(0, DATE_LENGTH) + 'T' + text.substring(DATE_LENGTH + 1) : text,
          ZonedDateTime::from,
          LocalDateTime::from);
    } catch (DateTimeParseException anotherForm) {
      return null;
    }
  }

  private static Instant resolve(
      String subject, WrittenTime time, @Nullable ZoneId given, Consumer<String> warnings) {
    LocalDateTime local = time.dateTime();
    LocalDateTime start = local == null ? time.date().atStartOfDay() : local;
    ZoneId zone = time.region() == null ? given : time.region();
    ZoneOffset offset = time.offset();
    String abbreviation = time.abbreviation();
    if (offset == null && abbreviation != null) {
      Abbreviation own = zone == null ? null : Abbreviation.in(zone, abbreviation, start);
      Abbreviation read = own == null ? meaning(subject, abbreviation, start, time) : own;
      if (zone != null && own == null) {
        warnings.accept(
            "%s is read as in %s, since %s is not on %s then"
                .formatted(subject, read, zone, abbreviation));
      }
      offset = read.offset();
    }
    if (offset != null) {
      return start.toInstant(offset);
    }
    if (local != null) {
      return resolve(subject, local, zone);
    }
    if (zone == null) {
      throw new IllegalArgumentException(
          subject
              + " is a date alone: add a time of day and an offset, as in T00:00Z, or give a timer a timezone");
    }
    return time.date().atStartOfDay(zone).toInstant();
  }

  private static Abbreviation meaning(
      String subject, String word, LocalDateTime local, WrittenTime time) {
    List<Abbreviation> meanings = Abbreviation.meanings(word);
    if (meanings.isEmpty()) {
      throw new IllegalArgumentException(
          "%s has %s where an offset such as +01:00 belongs".formatted(subject, word));
    }
    Abbreviation first = meanings.get(0);
    if (time.isMailHeader() || (meanings.size() == 1 && first.inSeason(local))) {
      return first;
    }
    String why =
        meanings.size() == 1
            ? "%s is not on %s that day".formatted(first.zone(), word)
            : meanings.stream()
                .map(Abbreviation::toString)
                .collect(Collectors.joining(" or ", word + " may mean ", ""));
    throw new IllegalArgumentException(
        "%s is ambiguous: %s, so write an offset or the zone's name in its place"
            .formatted(subject, why));
  }

  private static Instant resolve(String subject, LocalDateTime local, @Nullable ZoneId zone) {
    if (zone == null) {
      throw new IllegalArgumentException(
          subject + " has no offset: add one, such as Z or +01:00, or give a timer a timezone");
    }
    ZoneOffsetTransition change = zone.getRules().getTransition(local);
    if (change == null) {
      return local.atZone(zone).toInstant();
    }
    throw new IllegalArgumentException(
        change.isGap()
            ? "%s does not exist in %s: it is skipped when the clock jumps from %s to %s"
                .formatted(subject, zone, change.getDateTimeBefore(), change.getDateTimeAfter())
            : "%s is ambiguous in %s: it is repeated, so add the offset %s or %s"
                .formatted(subject, zone, change.getOffsetBefore(), change.getOffsetAfter()));
  }
}
