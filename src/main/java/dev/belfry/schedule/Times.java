package dev.belfry.schedule;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.DateTimeParseException;
import java.time.format.ResolverStyle;
import java.time.temporal.TemporalAccessor;
import java.time.zone.ZoneOffsetTransition;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Reads times and zones as people write them. Fractions of a millisecond round up, so that nothing
 * is ever early. Every refusal is an {@link IllegalArgumentException} that names the field.
 */
public final class Times {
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
  private static final int DATE_LENGTH = "2030-01-31".length();

  private Times() {}

  /** Returns the zone with this IANA name, in any letter case. */
  public static ZoneId zone(String name) {
    try {
      return ZoneId.of(name);
    } catch (DateTimeException e) {
      for (String known : ZoneId.getAvailableZoneIds()) {
        if (known.equalsIgnoreCase(name.strip())) {
          return ZoneId.of(known);
        }
      }
      throw new IllegalArgumentException(
          "timezone \"" + name + "\" is unknown: use an IANA name such as Europe/Paris", e);
    }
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

  /**
   * Returns the epoch milliseconds of an ISO 8601 time.
   *
   * @param zone the zone of a time that has no offset
   */
  public static long parseMillis(String field, String text, @Nullable ZoneId zone) {
    String time = text.strip();
    if (time.length() > DATE_LENGTH && time.charAt(DATE_LENGTH) == ' ') {
      time = time.substring(0, DATE_LENGTH) + 'T' + time.substring(DATE_LENGTH + 1);
    }
    try {
      TemporalAccessor parsed = ISO_8601.parseBest(time, ZonedDateTime::from, LocalDateTime::from);
      return ceilMillis(
          parsed instanceof LocalDateTime local
              ? resolve(field + " \"" + text + "\"", local, zone)
              : Instant.from(parsed));
    } catch (DateTimeParseException | ArithmeticException e) {
      throw new IllegalArgumentException(
          field + " \"" + text + "\" is not an ISO 8601 time such as 2030-01-31T09:00:00+01:00", e);
    }
  }

  private static Instant resolve(String subject, LocalDateTime local, @Nullable ZoneId zone) {
    if (zone == null) {
      throw new IllegalArgumentException(
          subject + " has no offset: add one, such as Z or +01:00, or give a timezone");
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
