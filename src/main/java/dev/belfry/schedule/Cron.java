package dev.belfry.schedule;

import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.Month;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.zone.ZoneOffsetTransition;
import java.time.zone.ZoneRules;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.StringTokenizer;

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

  private final long seconds;
  private final long minutes;
  private final long hours;
  private final long daysOfMonth;
  private final long months;
  private final long daysOfWeek;
  private final boolean eitherDay;
  private final boolean fixedHour;
  private final ZoneRules rules;

  private Cron(List<String> fields, ZoneId zone) {
    seconds = CronField.SECOND.parse(fields.get(0));
    minutes = CronField.MINUTE.parse(fields.get(1));
    hours = CronField.HOUR.parse(fields.get(2));
    daysOfMonth = CronField.DAY_OF_MONTH.parse(fields.get(3));
    months = CronField.MONTH.parse(fields.get(4));
    daysOfWeek = CronField.DAY_OF_WEEK.parse(fields.get(5));
    eitherDay = restricts(fields.get(3)) && restricts(fields.get(5));
    fixedHour = !fields.get(2).contains("*") && !fields.get(2).contains("/");
    rules = zone.getRules();
  }

  /**
   * Parses five fields, six with seconds first, or a name such as {@code @daily}.
   *
   * @throws IllegalArgumentException naming the bad field, or saying that it can never fire
   */
  public static Cron parse(String expression, ZoneId zone) {
    List<String> fields = new ArrayList<>(6);
    StringTokenizer words = new StringTokenizer(expand(expression.strip()));
    while (words.hasMoreTokens()) {
      fields.add(words.nextToken());
    }
    if (fields.size() == 5) {
      fields.add(0, "0");
    }
    if (fields.size() != 6) {
      throw new IllegalArgumentException(
          "cron needs five fields (minute, hour, day of month, month, day of week), or six with"
              + " seconds first, but has "
              + fields.size());
    }
    Cron cron = new Cron(fields, zone);
    if (!cron.hasADay()) {
      throw new IllegalArgumentException(
          "cron can never fire: month " + fields.get(4) + " has no day " + fields.get(3));
    }
    return cron;
  }

  /** Returns the first occurrence strictly after a time, or {@link Long#MAX_VALUE} if none. */
  public long nextMillis(long afterMillis) {
    long after = Math.floorDiv(afterMillis, 1000);
    long next = fixedHour ? nextTimeOfDay(after) : nextReading(after + 1);
    return next == NEVER ? NEVER : next * 1000;
  }

  private static String expand(String expression) {
    if (!expression.startsWith("@")) {
      return expression;
    }
    return switch (expression.toLowerCase(Locale.ROOT)) {
      case "@yearly", "@annually" -> "0 0 1 1 *";
      case "@monthly" -> "0 0 1 * *";
      case "@weekly" -> "0 0 * * 0";
      case "@daily", "@midnight" -> "0 0 * * *";
      case "@hourly" -> "0 * * * *";
      default ->
          throw new IllegalArgumentException(
              "cron does not know \""
                  + expression
                  + "\": use @hourly, @daily, @weekly, @monthly, @yearly or five fields");
    };
  }

  private static boolean restricts(String dayField) {
    return !dayField.equals("*") && !dayField.equals("?") && !dayField.equals("*/1");
  }

  private boolean hasADay() {
    int firstDay = Long.numberOfTrailingZeros(daysOfMonth);
    for (Month month : Month.values()) {
      if (has(months, month.getValue()) && (eitherDay || firstDay <= month.maxLength())) {
        return true;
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

  /** Searches each stretch of constant offset in turn. */
  private long nextReading(long from) {
    Instant start = Instant.ofEpochSecond(from);
    while (true) {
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
  }

  /** Returns the first matching clock reading at or after this one, both as seconds from 1970. */
  private long nextLocal(long from) {
    LocalDate day = LocalDate.ofEpochDay(Math.floorDiv(from, SECONDS_A_DAY));
    int earliest = Math.floorMod(from, SECONDS_A_DAY);
    for (; day.getYear() <= LAST_YEAR; day = day.plusDays(1), earliest = 0) {
      int second = matches(day) ? nextSecondOfDay(earliest) : -1;
      if (second >= 0) {
        return day.toEpochDay() * SECONDS_A_DAY + second;
      }
    }
    return NEVER;
  }

  private boolean matches(LocalDate day) {
    boolean ofMonth = has(daysOfMonth, day.getDayOfMonth());
    boolean ofWeek = has(daysOfWeek, day.getDayOfWeek().getValue() % 7);
    return has(months, day.getMonthValue()) && (eitherDay ? ofMonth || ofWeek : ofMonth && ofWeek);
  }

  private int nextSecondOfDay(int from) {
    int time = from;
    while (time < SECONDS_A_DAY) {
      if (!has(hours, time / 3600)) {
        time += 3600 - time % 3600;
      } else if (!has(minutes, time / 60 % 60)) {
        time += 60 - time % 60;
      } else if (!has(seconds, time % 60)) {
        time++;
      } else {
        return time;
      }
    }
    return -1;
  }

  private static boolean has(long bits, int value) {
    return (bits >>> value & 1) != 0;
  }
}
