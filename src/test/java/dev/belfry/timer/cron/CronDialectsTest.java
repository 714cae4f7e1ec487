package dev.belfry.timer.cron;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The forms that each dialect's manual describes. 1 January 2030 is a Tuesday. */
class CronDialectsTest {
  private static final long START = Instant.parse("2030-01-01T00:00:00Z").toEpochMilli();

  private final List<String> warnings = new ArrayList<>();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          0 0 8 L * ?                 | 2030-01-31T08:00 2030-02-28T08:00
          0 0 l-2 * *                 | 2030-01-29T00:00 2030-02-26T00:00
          0 0 1,L * *                 | 2030-01-31T00:00 2030-02-01T00:00
          0 0 LW 3,8 *                | 2030-03-29T00:00 2030-08-30T00:00
          0 0 L-5W * *                | 2030-01-25T00:00 2030-02-22T00:00
          0 0 15W 6,9 *               | 2030-06-14T00:00 2030-09-16T00:00
          0 0 1W 6 *                  | 2030-06-03T00:00 2031-06-02T00:00
          0 0 31W * *                 | 2030-01-31T00:00 2030-03-29T00:00
          0 0 * * 5L                  | 2030-01-25T00:00 2030-02-22T00:00
          0 0 0 * * THUL              | 2030-01-31T00:00 2030-02-28T00:00
          0 0 0 ? * L                 | 2030-01-05T00:00 2030-01-12T00:00
          0 0 * * 6#3                 | 2030-01-19T00:00 2030-02-16T00:00
          0 0 0 ? * MON#5             | 2030-04-29T00:00 2030-07-29T00:00
          0 0 * * SAT-MON             | 2030-01-05T00:00 2030-01-06T00:00 2030-01-07T00:00 2030-01-12T00:00
          0 23-1 * * *                | 2030-01-01T01:00 2030-01-01T23:00 2030-01-02T00:00
          0 0 1 DEC-FEB *             | 2030-02-01T00:00 2030-12-01T00:00 2031-01-01T00:00
          57-3/2 1 * * *              | 2030-01-01T01:01 2030-01-01T01:03 2030-01-01T01:57 2030-01-01T01:59
          0 /20 * * * ?               | 2030-01-01T00:20 2030-01-01T00:40
          30 ? * * *                  | 2030-01-01T00:30 2030-01-01T01:30
          0 0 12 1 1 ? 2031/2         | 2031-01-01T12:00 2033-01-01T12:00
          0 0 9 * * 1-5 2031          | 2031-01-01T09:00 2031-01-02T09:00 2031-01-03T09:00 2031-01-06T09:00
          cron(0 10 ? * 2 *)          | 2030-01-07T10:00 2030-01-14T10:00
          cron(0 18 ? * MON-FRI *)    | 2030-01-01T18:00 2030-01-02T18:00
          cron(15 10 ? * 6L 2031-2032) | 2031-01-31T10:15 2031-02-28T10:15
          cron(0 0 ? * 3#2 *)         | 2030-01-08T00:00 2030-02-12T00:00
          @every_minute               | 2030-01-01T00:01 2030-01-01T00:02
          """)
  void readsWhatVersionOneRefusedWithoutAWarning(String expression, String times) {
    assertOccurrences(expression, times);
    assertThat(warnings).isEmpty();
    assertThat(Cron.isExtended(expression)).isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          0 0 9 ? * 2-6           | 2030-01-01T09:00                  | in Quartz Sunday is 1
          0 0 9 ? * 6L            | 2030-01-26T09:00                  | in Quartz Sunday is 1
          0 15 10 ? * 6L 2030     | 2030-01-25T10:15                  | Sunday is 1 as in Quartz
          0 10 ? * 2 *            | 2030-01-07T10:00                  | EventBridge
          0 12 * * ? *            | 2030-01-01T12:00                  | EventBridge
          0 0 13 * fri            | 2030-01-04T00:00                  | Spring and Cronos need both
          0 0 1-9 * */7           | 2030-01-02T00:00                  | Vixie cron, Spring
          */45 * * * *            | 2030-01-01T00:45 2030-01-01T01:00 | "every": "45m"
          0 0/5 * * *             | 2030-01-01T05:00                  | "every": "5h"
          0 0 */2 * *             | 2030-01-03T00:00                  | "every": "2d"
          * */2 * * *             | 2030-01-01T00:01                  | write 0
          """)
  void namesTheOtherReading(String expression, String times, String warning) {
    assertOccurrences(expression, times);
    assertThat(warnings).singleElement().asString().contains(warning);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "*/15 9-17/2 * * mon-fri", "0 0 9 * * 1-5", "0 9 ? * 1-5", "0 0 9 ? * MON-SUN",
            "0 0 9 ? * 0,6",
        "0 0 9 ? * 1-7", "5/20 0 0 1/1 JUL ?", "0 0 * * WED", "0 0 1 */3 *", "@weekly"
      })
  void leavesWhatVersionOneReadInItsFormat(String expression) {
    CronWarnings.find(expression, ZoneOffset.UTC, START, warnings::add);

    assertThat(warnings).isEmpty();
    assertThat(Cron.isExtended(expression)).isFalse();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          */15 0-6 * * *       | America/New_York | 1
          */15 0-6 * * *       | Asia/Tokyo       | 0
          */15 9-17 * * *      | America/New_York | 0
          */15 0-6 * * mon-fri | America/New_York | 0
          */15 0-6/1 * * *     | America/New_York | 0
          30 1 * * *           | America/New_York | 0
          """)
  void warnsOfASilentHourOnlyWhereThereIsOne(String expression, ZoneId zone, int count) {
    CronWarnings.find(expression, zone, START, warnings::add);

    assertThat(warnings).hasSize(count).allMatch(warning -> warning.contains("2030-11-03. Vixie"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          */90 * * * *                    | "every": "90m"
          0 */36 * * *                    | "every": "36h"
          0 0 30W 2 *                     | never fire
          0 0 1-5W * *                    | 15W
          0 0 * * 5#6                     | 1 to 5
          0 10 * * * 2030                 | seventh field
          0 0 0 * * ? 2035-2031           | upwards
          cron(0 10 * * ?)                | six fields
          cron(0 10 ? * 0 *)              | 1 to 7
          H 3 * * *                       | jitter
          at(2030-01-01T00:00:00)         | as at
          @at 2030-01-01T00:00:00Z        | as at
          @every 90                       | duration
          rate(1 month)                   | vary in length
          TZ=Mars/Olympus @daily          | zone in cron
          TZ=Asia/Tokyo @daily            | timezone is UTC
          """)
  void saysWhatToWrite(String text, String advice) {
    assertThatIllegalArgumentException()
        .isThrownBy(
            () ->
                Cron.parse(
                    CronText.read(text, ZoneId.of("UTC"), warnings::add).expression(),
                    ZoneOffset.UTC))
        .withMessageContaining(advice);
  }

  @Test
  void takesAZoneOrAnIntervalOutOfTheText() {
    assertThat(CronText.read("CRON_TZ=Asia/Tokyo 30\u00a04 * * 1\u20135", null, warnings::add))
        .isEqualTo(new CronText("30 4 * * 1-5", ZoneId.of("Asia/Tokyo"), null));
    assertThat(CronText.read("@every 1h30m", null, warnings::add).intervalMillis())
        .isEqualTo(5_400_000);
    assertThat(CronText.read("rate(5 minutes)", null, warnings::add).intervalMillis())
        .isEqualTo(300_000);
  }

  @Test
  void endsWithItsLastYearOrIfItsTimeIsAlwaysSkipped() {
    assertThat(Cron.parse("0 0 0 1 1 ? 2029-2030", ZoneOffset.UTC).nextMillis(START))
        .isEqualTo(Long.MAX_VALUE);
    assertThat(Cron.parse("30 2/24 * 3 SUN#2", ZoneId.of("America/New_York")).nextMillis(START))
        .isEqualTo(Long.MAX_VALUE);
  }

  private void assertOccurrences(String expression, String times) {
    Cron cron = Cron.parse(expression, ZoneOffset.UTC);
    CronWarnings.find(expression, ZoneOffset.UTC, START, warnings::add);
    long next = START;
    for (String time : times.split(" ")) {
      next = cron.nextMillis(next);
      assertThat(Instant.ofEpochMilli(next))
          .isEqualTo(LocalDateTime.parse(time).toInstant(ZoneOffset.UTC));
    }
  }
}
