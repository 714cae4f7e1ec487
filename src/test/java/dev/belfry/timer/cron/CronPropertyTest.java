package dev.belfry.timer.cron;

import static java.time.DayOfWeek.SATURDAY;
import static java.time.DayOfWeek.SUNDAY;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.DayOfWeek;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.TemporalAdjusters;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Random;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Draws each field's text together with its meaning, and reads the clock minute by minute. */
class CronPropertyTest {
  private static final int DAYS_SEARCHED = 400;

  private final Random random = new Random(1);

  private record Field(String text, Predicate<LocalDateTime> matches) {
    Field or(Field other) {
      return new Field(text + "," + other.text, matches.or(other.matches));
    }
  }

  @Test
  void agreesWithAPlainSearchInEveryLayout() {
    int found = 0;
    for (int round = 0; round < 1500; round++) {
      boolean eventBridge = round % 4 == 0;
      Field any = new Field(eventBridge ? "?" : "*", time -> true);
      int restricted = random.nextInt(eventBridge ? 2 : 3);
      Field minute = list(0, 59, LocalDateTime::getMinute);
      Field hour = list(0, 23, LocalDateTime::getHour);
      Field ofMonth = restricted == 0 ? any : dayOfMonth();
      Field month = list(1, 12, LocalDateTime::getMonthValue);
      Field ofWeek = restricted == 1 ? any : dayOfWeek(eventBridge ? 1 : 0);
      int year = 2030 + random.nextInt(2);
      String five = String.join(" ", minute.text, hour.text, ofMonth.text, month.text, ofWeek.text);
      String text =
          switch (round % 4) {
            case 0 -> "cron(" + five + " " + year + ")";
            case 1 -> "0 " + five + " " + year;
            case 2 -> "0 " + five;
            default -> five;
          };
      Predicate<LocalDateTime> day =
          (restricted == 2
                  ? ofMonth.matches.or(ofWeek.matches)
                  : ofMonth.matches.and(ofWeek.matches))
              .and(month.matches)
              .and(round % 4 < 2 ? time -> time.getYear() == year : time -> true);
      LocalDateTime after =
          LocalDate.of(2030, 1, 1).atStartOfDay().plusMinutes(random.nextInt(525_600));

      LocalDateTime expected = search(after, day, hour.matches.and(minute.matches));

      long next = next(text, after);
      if (expected == null) {
        assertThat(next).as(text).isGreaterThan(millis(after.plusDays(DAYS_SEARCHED - 1)));
      } else {
        assertThat(Instant.ofEpochMilli(next))
            .as("%s after %s", text, after)
            .isEqualTo(expected.toInstant(ZoneOffset.UTC));
        found++;
      }
    }
    assertThat(found).isGreaterThan(1200);
  }

  private static long next(String text, LocalDateTime after) {
    try {
      return Cron.parse(text, ZoneOffset.UTC).nextMillis(millis(after));
    } catch (IllegalArgumentException e) {
      assertThat(e).as(text).hasMessageContaining("never fire");
      return Long.MAX_VALUE;
    }
  }

  private static LocalDateTime search(
      LocalDateTime after, Predicate<LocalDateTime> day, Predicate<LocalDateTime> clock) {
    for (int days = 0; days < DAYS_SEARCHED; days++) {
      LocalDateTime midnight = after.toLocalDate().plusDays(days).atStartOfDay();
      for (int minute = day.test(midnight) ? 0 : 1440; minute < 1440; minute++) {
        LocalDateTime time = midnight.plusMinutes(minute);
        if (time.isAfter(after) && clock.test(time)) {
          return time;
        }
      }
    }
    return null;
  }

  private Field list(int min, int max, ToIntFunction<LocalDateTime> part) {
    Field term = term(min, max, part);
    return random.nextInt(3) == 0 ? term.or(list(min, max, part)) : term;
  }

  /** A value, a step, or a range that walks on past the field's end if it has to. */
  private Field term(int min, int max, ToIntFunction<LocalDateTime> part) {
    int kind = random.nextInt(4);
    int from = kind == 0 ? min : random.nextInt(min, max + 1);
    int to = kind == 0 ? max : kind == 1 ? from : random.nextInt(min, max + 1);
    int step = kind == 0 || kind == 3 ? random.nextInt(2, 6) : 1;
    Set<Integer> values = new HashSet<>();
    for (int walked = 0, value = from; ; walked++, value = value == max ? min : value + 1) {
      if (walked % step == 0) {
        values.add(value);
      }
      if (value == to) {
        break;
      }
    }
    String range = kind == 0 ? "*" : kind == 1 ? "" + from : from + "-" + to;
    return new Field(
        step > 1 ? range + "/" + step : range, time -> values.contains(part.applyAsInt(time)));
  }

  private Field dayOfMonth() {
    // The rules for W differ at the two ends of a month.
    int n = random.nextBoolean() ? random.nextInt(1, 31) : random.nextBoolean() ? 1 : 30;
    return switch (random.nextInt(6)) {
      case 0 -> new Field("L", time -> time.plusDays(1).getDayOfMonth() == 1);
      case 1 -> new Field("L-" + n, time -> time.getDayOfMonth() + n == length(time));
      case 2 -> new Field(n + "W", time -> isWeekdayNearest(time, n));
      case 3 -> new Field("LW", time -> isWeekdayNearest(time, length(time))).or(dayOfMonth());
      default -> list(1, 31, LocalDateTime::getDayOfMonth);
    };
  }

  private Field dayOfWeek(int sunday) {
    DayOfWeek day = DayOfWeek.of(random.nextInt(1, 8));
    String name =
        random.nextBoolean() ? day.name().substring(0, 3) : "" + (day.getValue() % 7 + sunday);
    int n = random.nextInt(1, 6);
    return switch (random.nextInt(4)) {
      case 0 ->
          new Field(name + "L", time -> time.equals(time.with(TemporalAdjusters.lastInMonth(day))));
      case 1 ->
          new Field(
              name + "#" + n,
              time -> time.equals(time.with(TemporalAdjusters.dayOfWeekInMonth(n, day))));
      default -> list(sunday, sunday + 6, time -> time.getDayOfWeek().getValue() % 7 + sunday);
    };
  }

  private static boolean isWeekdayNearest(LocalDateTime time, int target) {
    return target <= length(time)
        && IntStream.rangeClosed(1, length(time))
            .mapToObj(time::withDayOfMonth)
            .filter(day -> day.getDayOfWeek() != SATURDAY && day.getDayOfWeek() != SUNDAY)
            .min(Comparator.comparingInt(day -> Math.abs(day.getDayOfMonth() - target)))
            .orElseThrow()
            .equals(time);
  }

  private static int length(LocalDateTime time) {
    return time.toLocalDate().lengthOfMonth();
  }

  private static long millis(LocalDateTime time) {
    return time.toInstant(ZoneOffset.UTC).toEpochMilli();
  }
}
