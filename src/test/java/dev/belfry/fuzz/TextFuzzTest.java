package dev.belfry.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.text.Durations;
import dev.belfry.text.Times;
import dev.belfry.text.Zones;
import dev.belfry.timer.cron.Cron;
import dev.belfry.timer.cron.CronText;
import dev.belfry.timer.cron.CronWarnings;
import java.time.Instant;
import java.time.ZoneId;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

public class TextFuzzTest {
  public static final String CRON =
      """
      */15 9-17/2 1,15 jan-JUN mon-sun
      5/20 0 0-6 ? 1/3 1-5,7
      30 2 29 2 *
      0 0 L-3W,15W,LW * ?
      0 15 10 ? * 6L,FRI#3 2031-2040/2
      cron(0/5 22-2 ? NOV-FEB 2-6 *)
      0 12 * * ? *
      CRON_TZ=America/New_York */10 1 * * SAT-MON
      @every 1h30m
      rate(5 minutes)
      @daily
      """;

  private static final long NOW = Instant.parse("2030-01-01T00:00:00Z").toEpochMilli();
  private static final ZoneId PARIS = ZoneId.of("Europe/Paris");

  private final Consumer<String> warnings = warning -> assertThat(warning).isNotBlank();

  @Test
  void aTimeIsReadOrRefused() {
    new Fuzzer(
            """
            2030-03-31T01:30:00.123+01:00[Europe/Paris]
            2030-10-27 02:30:00 +0100 CET m=+0.01
            20300131T080000Z
            Thu Jan 31 03:00:00 AM EST 2030
            Thu, 31 Jan 2030 09:00:00 -0600 (CST)
            Thu Jan 31 2030 09:00:00 GMT+0100 (Central European Time)
            1/31/2030, 9:00:00 PM
            January 31st, 2030 at 9am America/New_York
            at(2030-01-31)
            1896076800000.5
            """)
        .run(text -> Times.parseMillis("at", text, PARIS, warnings));
  }

  @Test
  void aDurationIsRefusedOrCanBeWrittenBack() {
    new Fuzzer(
            """
            1w2d12h30m15.5s250ms
            in 1 hour and 30 minutes
            P0Y0M1W2DT3H4M5,5S
            1 day, 2:03:04.5
            1.12:00:00
            """)
        .run(
            text -> {
              long millis = Durations.parseMillis("timeout", text, warnings);
              assertThat(millis).isNotNegative();
              if (millis <= Durations.CENTURY_MILLIS) {
                assertThat(Durations.parseMillis("", Durations.format(millis), warnings))
                    .isEqualTo(millis);
              }
            });
  }

  @Test
  void aZoneIsRefusedOrHasAnIdThatEveryNodeReads() {
    new Fuzzer(
            """
            America/Argentina/Buenos_Aires
            Etc/GMT+2
            utc+5:30
            -0300
            W. Europe Standard Time
            (UTC+01:00) Amsterdam, Berlin
            EST
            """)
        .run(
            text -> {
              ZoneId zone = Zones.parse("timezone", text, warnings);
              assertThat(ZoneId.of(zone.getId())).isEqualTo(zone);
            });
  }

  @Test
  void cronIsRefusedOrMovesForward() {
    new Fuzzer(CRON)
        .run(
            written -> {
              CronText text = CronText.read(written, null, warnings);
              if (text.intervalMillis() == null) {
                assertThat(Cron.parse(text.expression(), text.zone()).nextMillis(NOW))
                    .isGreaterThan(NOW);
                CronWarnings.find(text.expression(), text.zone(), NOW, warnings);
              }
            });
  }
}
