package dev.belfry.timer.cron;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.time.Instant;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.zone.ZoneOffsetTransition;
import java.time.zone.ZoneRules;
import java.util.HashSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CronTest {
  private static final long QUARTER_MILLIS = 15 * 60_000;
  private static final long DAY_MILLIS = 86_400_000;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          0 30 2 * * *        | 2016-03-12T02:30-05:00        | 2016-03-13T03:00-04:00
          0 */30 * * * *      | 2016-11-06T01:30-04:00        | 2016-11-06T01:00-05:00
          0 0,30 1 * * *      | 2016-11-06T01:30-04:00        | 2016-11-07T01:00-05:00
          30 1 * * *          | 2016-11-06T01:10-05:00        | 2016-11-07T01:30-05:00
          30 * * * *          | 2016-03-13T01:30-05:00        | 2016-03-13T03:30-04:00
          * * * * * *         | 2024-01-01T00:00:00.999-05:00 | 2024-01-01T00:00:01-05:00
          5/20 * * * * *      | 2024-01-01T00:00:25-05:00     | 2024-01-01T00:00:45-05:00
          @Daily              | 2024-01-01T00:00-05:00        | 2024-01-02T00:00-05:00
          @weekly             | 2024-01-01T00:00-05:00        | 2024-01-07T00:00-05:00
          @monthly            | 2024-01-01T00:00-05:00        | 2024-02-01T00:00-05:00
          0 9 * * 7           | 2024-01-01T00:00-05:00        | 2024-01-07T09:00-05:00
          0 9 ? * sat-SUN     | 2024-01-06T09:00-05:00        | 2024-01-07T09:00-05:00
          0 9 * March Monday  | 2024-01-01T00:00-05:00        | 2024-03-04T09:00-05:00
          0 0 13 * fri        | 2024-01-06T00:00-05:00        | 2024-01-12T00:00-05:00
          0 0 13 * fri        | 2024-01-12T00:00-05:00        | 2024-01-13T00:00-05:00
          0 0 30 feb mon      | 2024-01-12T00:00-05:00        | 2024-02-05T00:00-05:00
          0 0 29 2 *          | 2096-03-01T00:00-05:00        | 2104-02-29T00:00-05:00
          """)
  void findsTheNextOccurrenceInNewYork(String cron, OffsetDateTime after, OffsetDateTime next) {
    long millis =
        Cron.parse(cron, ZoneId.of("America/New_York"))
            .nextMillis(after.toInstant().toEpochMilli());

    assertThat(Instant.ofEpochMilli(millis)).isEqualTo(next.toInstant());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          60 * * * * *  | second
          60 * * * *    | minute
          */0 * * * *   | step
          */90 * * * *  | step
          1,,2 * * * *  | minute
          * 24 * * *    | hour
          0 0 L-31 * *  | L-3
          * * 0 * *     | day of month
          * * * foo *   | month
          * * * * 8     | day of week
          * * * *       | five fields
          ''            | five fields
          @reboot       | @daily
          0 0 30 2 *    | never fire
          0 0 31 4,6 *  | never fire
          """)
  void namesWhatIsWrong(String cron, String cause) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Cron.parse(cron, ZoneOffset.UTC))
        .withMessageContaining(cause);
  }

  @Test
  void endsWithTheCalendar() {
    long last = Instant.parse("9999-06-01T00:00:00Z").toEpochMilli();

    assertThat(Cron.parse("@yearly", ZoneOffset.UTC).nextMillis(last)).isEqualTo(Long.MAX_VALUE);
  }

  @Test
  void agreesWithWatchingTheClockAroundEveryChangeInEveryZone() {
    Set<ZoneOffsetTransition> seen = new HashSet<>();
    Instant end = Instant.parse("2030-01-01T00:00:00Z");
    for (String name : new TreeSet<>(ZoneId.getAvailableZoneIds())) {
      ZoneId zone = ZoneId.of(name);
      ZoneRules rules = zone.getRules();
      ZoneOffsetTransition change = rules.nextTransition(Instant.parse("2010-01-01T00:00:00Z"));
      while (change != null && change.getInstant().isBefore(end)) {
        // Newfoundland once changed at a minute past, which falls between two readings.
        if (seen.add(change) && change.getInstant().toEpochMilli() % QUARTER_MILLIS == 0) {
          checkAround(zone, change);
        }
        change = rules.nextTransition(change.getInstant());
      }
    }
    assertThat(seen).hasSizeGreaterThan(1000);
  }

  private static void checkAround(ZoneId zone, ZoneOffsetTransition change) {
    int hour = (change.isGap() ? change.getDateTimeBefore() : change.getDateTimeAfter()).getHour();
    check(zone, change, "30 " + hour, true, t -> t.getHour() == hour && t.getMinute() == 30);
    check(zone, change, "0,45 " + hour, true, t -> t.getHour() == hour && t.getMinute() % 45 == 0);
    check(zone, change, "15 0-23", true, t -> t.getMinute() == 15);
    check(zone, change, "*/30 *", false, t -> t.getMinute() % 30 == 0);
    check(zone, change, "0 1-23/2", false, t -> t.getHour() % 2 == 1 && t.getMinute() == 0);
  }

  /** Reads the clock every quarter of an hour. A fixed time fires when it is first passed. */
  private static void check(
      ZoneId zone,
      ZoneOffsetTransition change,
      String minuteAndHour,
      boolean fixed,
      Predicate<LocalDateTime> matches) {
    long middle = change.getInstant().toEpochMilli();
    long start = middle - DAY_MILLIS / 4;
    TreeSet<Long> fired = new TreeSet<>();
    LocalDateTime furthest = LocalDateTime.ofInstant(Instant.ofEpochMilli(start), zone);
    for (long now = start; now < middle + 2 * DAY_MILLIS; now += QUARTER_MILLIS) {
      LocalDateTime clock = LocalDateTime.ofInstant(Instant.ofEpochMilli(now), zone);
      boolean fires = !fixed && matches.test(clock);
      while (furthest.isBefore(clock)) {
        furthest = furthest.plusMinutes(15);
        fires |= fixed && matches.test(furthest);
      }
      if (fires) {
        fired.add(now);
      }
    }
    Cron cron = Cron.parse(minuteAndHour + " * * *", zone);
    for (long now = start; now < middle + DAY_MILLIS / 4; now += QUARTER_MILLIS) {
      for (long after : new long[] {now, now + QUARTER_MILLIS - 1}) {
        if (cron.nextMillis(after) != fired.higher(after)) {
          assertThat(Instant.ofEpochMilli(cron.nextMillis(after)))
              .as("%s in %s after %s", minuteAndHour, zone, Instant.ofEpochMilli(after))
              .isEqualTo(Instant.ofEpochMilli(fired.higher(after)));
        }
      }
    }
  }
}
