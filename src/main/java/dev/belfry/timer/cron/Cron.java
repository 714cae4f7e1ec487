package dev.belfry.timer.cron;

import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.zone.ZoneOffsetTransition;
import java.time.zone.ZoneRules;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * A cron expression in a time zone. Immutable.
 *
 * <p>Daylight saving follows Vixie cron, which the JVM's cron libraries do not. An expression whose
 * hour is fixed names times of day, and each fires once: at the jump if the clock skips it, the
 * first time if the clock repeats it. One with a star or a step in its hour names a rhythm, and
 * fires whenever the clock reads a matching time.
 */
public final class Cron {
  private static final long NEVER = Long.MAX_VALUE;
  private static final int LAST_YEAR = 9999;
  private static final int SECONDS_A_DAY = 86_400;
  private static final int MAX_LENGTH = 1024;

  /** The years in which the calendar goes through every layout of a month. */
  private static final int CALENDAR_CYCLE_YEARS = 28;

  /**
   * Past the last year that can be written. It ends the search for a time that is always skipped.
   */
  private static final long HORIZON_SECONDS = 250 * 366L * SECONDS_A_DAY;

  private final BitSet seconds;
  private final BitSet minutes;
  private final BitSet hours;
  private final CronDays days;
  private final BitSet months;
  private final @Nullable BitSet years;
  private final boolean fixedHour;
  private final ZoneRules rules;

  private Cron(CronExpression expression, ZoneId zone) {
    seconds = CronField.SECOND.parse(expression.second());
    minutes = CronField.MINUTE.parse(expression.minute());
    hours = CronField.HOUR.parse(expression.hour());
    days = expression.days(expression.week());
    months = CronField.MONTH.parse(expression.month());
    years = expression.year().equals("*") ? null : CronField.YEAR.parse(expression.year());
    fixedHour = !isRhythm(expression.hour());
    rules = zone.getRules();
  }

  /**
   * Parses an expression in any dialect that {@link CronExpression} knows.
   *
   * @throws IllegalArgumentException naming the bad field, or saying that it can never fire
   */
  public static Cron parse(String expression, ZoneId zone) {
    checkLength(expression);
    CronExpression fields = CronExpression.of(expression);
    Cron cron = new Cron(fields, zone);
    if (!cron.hasADay()) {
      throw new IllegalArgumentException(
          "cron can never fire: month " + fields.month() + " has no day " + fields.dayOfMonth());
    }
    return cron;
  }

  /** Returns whether an expression uses syntax that version 1.0 cannot parse. */
  public static boolean isExtended(String expression) {
    try {
      return CronExpression.of(expression).isExtended();
    } catch (IllegalArgumentException unreadable) {
      // A damaged timer must still be writable, in the format that it came in.
      return false;
    }
  }

  /** Returns the first occurrence strictly after a time, or {@link Long#MAX_VALUE} if none. */
  public long nextMillis(long afterMillis) {
    long after = Math.floorDiv(afterMillis, 1000);
    long next = fixedHour ? nextTimeOfDay(after) : nextReading(after + 1);
    return next == NEVER ? NEVER : next * 1000;
  }

  static void checkLength(String expression) {
    if (expression.length() > MAX_LENGTH) {
      throw new IllegalArgumentException("cron may be at most " + MAX_LENGTH + " characters long");
    }
  }

  /** Returns whether a field has a star or a step. */
  static boolean isRhythm(String field) {
    return field.contains("*") || field.contains("/") || field.contains("?");
  }

  /** Returns whether a clock reading from the first of these to just before the second matches. */
  boolean matchesBetween(LocalDateTime from, LocalDateTime to) {
    return nextLocal(from.toEpochSecond(ZoneOffset.UTC)) < to.toEpochSecond(ZoneOffset.UTC);
  }

  private boolean hasADay() {
    for (int year = 2000; year < 2000 + CALENDAR_CYCLE_YEARS; year++) {
      for (int month = months.nextSetBit(0); month >= 0; month = months.nextSetBit(month + 1)) {
        if (days.in(YearMonth.of(year, month)) != 0) {
          return true;
        }
      }
    }
    return false;
  }

  private long nextTimeOfDay(long after) {
    ZoneOffset offset = rules.getOffset(Instant.ofEpochSecond(after));
    ZoneOffsetTransition repeat =
        rules.getTransition(LocalDateTime.ofEpochSecond(after, 0, offset));
    boolean secondPass = repeat != null && after >= repeat.toEpochSecond();
    long local =
        nextLocal(
            secondPass
                ? repeat.getDateTimeBefore().toEpochSecond(ZoneOffset.UTC)
                : after + offset.getTotalSeconds() + 1);
    if (local == NEVER) {
      return NEVER;
    }
    LocalDateTime time = LocalDateTime.ofEpochSecond(local, 0, ZoneOffset.UTC);
    ZoneOffsetTransition jump = rules.getTransition(time);
    // In an overlap getOffset gives the offset before it, which is the first pass.
    return jump != null && jump.isGap()
        ? jump.toEpochSecond()
        : time.toEpochSecond(rules.getOffset(time));
  }

  /** Searches each period of constant offset in turn. */
  private long nextReading(long from) {
    Instant start = Instant.ofEpochSecond(from);
    while (start.getEpochSecond() < from + HORIZON_SECONDS) {
      int offset = rules.getOffset(start).getTotalSeconds();
      long local = nextLocal(start.getEpochSecond() + offset);
      if (local == NEVER) {
        return NEVER;
      }
      ZoneOffsetTransition end = rules.nextTransition(start);
      if (end == null || local - offset < end.toEpochSecond()) {
        return local - offset;
      }
      start = end.getInstant();
    }
    return NEVER;
  }

  /** Returns the first matching clock reading at or after this one, both as seconds from 1970. */
  private long nextLocal(long from) {
    LocalDate start = LocalDate.ofEpochDay(Math.floorDiv(from, SECONDS_A_DAY));
    LocalDate day = nextDay(start);
    int second = nextSecondOfDay(start.equals(day) ? Math.floorMod(from, SECONDS_A_DAY) : 0);
    if (second < 0) {
      day = nextDay(start.plusDays(1));
      second = nextSecondOfDay(0);
    }
    return day == null ? NEVER : day.toEpochDay() * SECONDS_A_DAY + second;
  }

  private @Nullable LocalDate nextDay(LocalDate from) {
    YearMonth month = YearMonth.from(from);
    long remaining = -1L << from.getDayOfMonth();
    for (; month.getYear() <= LAST_YEAR; month = month.plusMonths(1), remaining = -1L) {
      int year = years == null ? month.getYear() : years.nextSetBit(Math.max(0, month.getYear()));
      if (years != null && year < 0) {
        return null;
      }
      if (year > month.getYear()) {
        month = YearMonth.of(year, 1);
        remaining = -1L;
      }
      long matching = months.get(month.getMonthValue()) ? days.in(month) & remaining : 0;
      if (matching != 0) {
        return month.atDay(Long.numberOfTrailingZeros(matching));
      }
    }
    return null;
  }

  private int nextSecondOfDay(int from) {
    int time = from;
    while (time < SECONDS_A_DAY) {
      if (!hours.get(time / 3600)) {
        time += 3600 - time % 3600;
      } else if (!minutes.get(time / 60 % 60)) {
        time += 60 - time % 60;
      } else if (!seconds.get(time % 60)) {
        time++;
      } else {
        return time;
      }
    }
    return -1;
  }
}
