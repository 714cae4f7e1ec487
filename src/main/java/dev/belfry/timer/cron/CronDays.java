package dev.belfry.timer.cron;

import com.google.common.base.Ascii;
import java.time.LocalDate;
import java.time.YearMonth;
import java.util.BitSet;

/**
 * The two day fields of a cron expression, with Quartz's {@code L}, {@code W} and {@code #}. Days
 * of the week are held with Sunday as 0.
 */
final class CronDays {
  private static final int SUNDAY = 0;
  private static final int SATURDAY = 6;
  private static final int MAX_WEEKS = 5;

  private final BitSet days = new BitSet();
  private final BitSet daysBeforeLast = new BitSet();
  private final BitSet weekdaysNear = new BitSet();
  private final BitSet weekdaysNearBeforeLast = new BitSet();

  /** Bit {@code 7 * n + day} is that day in the month's week {@code n}, counted from 0. */
  private final BitSet nthDays = new BitSet();

  private final BitSet lastDays = new BitSet();
  private final boolean either;

  CronDays(String ofMonth, String ofWeek, CronField week) {
    for (String term : Ascii.toUpperCase(ofMonth).split(",", -1)) {
      addDayOfMonth(term, ofMonth);
    }
    for (String term : Ascii.toUpperCase(ofWeek).split(",", -1)) {
      addDayOfWeek(term, ofWeek, week);
    }
    either = restricts(ofMonth) && restricts(ofWeek);
  }

  /** Returns whether a term of either field is one of Quartz's, and no value, range or step. */
  static boolean isSpecial(String term) {
    char last = term.isEmpty() ? ' ' : Character.toUpperCase(term.charAt(term.length() - 1));
    return last == 'L'
        || last == 'W'
        || term.contains("#")
        || term.regionMatches(true, 0, "L-", 0, 2);
  }

  /** Returns whether both fields are restricted, so that a day needs to match only one. */
  boolean matchesEither() {
    return either;
  }

  boolean sameDaysOfWeek(CronDays other) {
    return nthDays.equals(other.nthDays) && lastDays.equals(other.lastDays);
  }

  /** Returns the matching days of a month, as the bits from 1 up. */
  long in(YearMonth month) {
    int length = month.lengthOfMonth();
    int first = dayOfWeek(month.atDay(1));
    long ofMonth = 0;
    long ofWeek = 0;
    for (int day = 1; day <= length; day++) {
      int dayOfWeek = (first + day - 1) % 7;
      if (days.get(day) || daysBeforeLast.get(length - day)) {
        ofMonth |= 1L << day;
      }
      if (weekdaysNear.get(day) || weekdaysNearBeforeLast.get(length - day)) {
        ofMonth |= 1L << nearestWeekday(day, dayOfWeek, length);
      }
      if (nthDays.get((day - 1) / 7 * 7 + dayOfWeek)
          || (day > length - 7 && lastDays.get(dayOfWeek))) {
        ofWeek |= 1L << day;
      }
    }
    return either ? ofMonth | ofWeek : ofMonth & ofWeek;
  }

  private void addDayOfMonth(String term, String field) {
    CronField kind = CronField.DAY_OF_MONTH;
    if (!isSpecial(term)) {
      kind.add(kind.term(term, field), days);
      return;
    }
    boolean weekday = term.endsWith("W");
    String day = weekday ? term.substring(0, term.length() - 1) : term;
    int number = CronField.number(day.startsWith("L-") ? day.substring(2) : day);
    if (day.equals("L") || (day.startsWith("L-") && number >= 0 && number <= 30)) {
      (weekday ? weekdaysNearBeforeLast : daysBeforeLast).set(Math.max(0, number));
    } else if (!day.startsWith("L") && number >= 1 && number <= 31) {
      weekdaysNear.set(number);
    } else {
      throw kind.bad(field, "L and W are written as in L, L-3, 15W and LW, within one month");
    }
  }

  private void addDayOfWeek(String term, String field, CronField kind) {
    int sunday = kind == CronField.QUARTZ_DAY_OF_WEEK ? 1 : 0;
    int hash = term.indexOf('#');
    if (hash >= 0) {
      int week = CronField.number(term.substring(hash + 1));
      if (week < 1 || week > MAX_WEEKS) {
        throw kind.bad(field, "# needs a number from 1 to 5 after it, as in FRI#3");
      }
      nthDays.set(7 * (week - 1) + (kind.value(term.substring(0, hash), field) - sunday) % 7);
    } else if (term.equals("L")) {
      addEveryWeek(SATURDAY);
    } else if (term.endsWith("L")) {
      lastDays.set((kind.value(term.substring(0, term.length() - 1), field) - sunday) % 7);
    } else {
      BitSet values = new BitSet();
      kind.add(kind.term(term, field), values);
      for (int day = values.nextSetBit(0); day >= 0; day = values.nextSetBit(day + 1)) {
        addEveryWeek(day - sunday);
      }
    }
  }

  private void addEveryWeek(int dayOfWeek) {
    for (int week = 0; week < MAX_WEEKS; week++) {
      nthDays.set(7 * week + dayOfWeek);
    }
  }

  /** The nearest weekday is never in another month. */
  private static int nearestWeekday(int day, int dayOfWeek, int length) {
    return switch (dayOfWeek) {
      case SATURDAY -> day == 1 ? day + 2 : day - 1;
      case SUNDAY -> day == length ? day - 2 : day + 1;
      default -> day;
    };
  }

  private static int dayOfWeek(LocalDate day) {
    return day.getDayOfWeek().getValue() % 7;
  }

  private static boolean restricts(String field) {
    return !field.equals("*") && !field.equals("?") && !field.equals("*/1");
  }
}
