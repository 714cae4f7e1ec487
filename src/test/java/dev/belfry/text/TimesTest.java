package dev.belfry.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TimesTest {
  private final List<String> warnings = new ArrayList<>();

  private Instant parse(String text, ZoneId zone) {
    return Instant.ofEpochMilli(Times.parseMillis("at", text, zone, warnings::add));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          2030-01-31T09:00:00+01:00                                         |
          2030-01-31T09:00:00,000000000+01:00                               |
          2030-01-31 09:00:00 +0100                                         |
          2030-01-31 09:00:00+01                                            |
          2030-01-31 09:00:00.0000000 +01:00                                |
          2030-01-31 03:00:00 \u221205:00                                        |
          2030-01-31 08:00:00 UTC                                           |
          2030-01-31 08:00:00 Z                                             |
          2030-01-31 09:00:00 Europe/Paris                                  |
          2030-01-31T09:00[Europe/Paris]                                    |
          2030-01-31 09:00:00 +0100 CET                                     |
          2030-01-31 11:00:00 +0300 +03 m=+0.000012                         |
          2030/01/31 09:00:00                                               | Europe/Paris
          2030-1-31 9:00                                                    | Europe/Paris
          2030-01-31T09+01                                                  |
          20300131T080000Z                                                  |
          20300131T0900+0100                                                |
          20300131090000                                                    | Europe/Paris
          at(2030-01-31T09:00:00)                                           | Europe/Paris
          2030-01-30T24:00:00-08:00                                         |
          Thu Jan 31 08:00:00 UTC 2030                                      |
          Thu Jan 31 09:00:00 CET 2030                                      |
          Thu Jan 31 11:00:00 +03 2030                                      |
          Thu Jan 31 03:00:00 AM EST 2030                                   |
          Thu 31 Jan 2030 05:00:00 PM JST                                   |
          Thu Jan 31 16:00:00 CST 2030                                      | Asia/Shanghai
          Thu Jan 31 13:30:00 IST 2030                                      | Asia/Kolkata
          Thu Jan 31 09:00:00 2030 +0100                                    |
          Thu Jan 31 09:00:00 2030                                          | Europe/Paris
          Thu, 31 Jan 2030 08:00:00 GMT                                     |
          Thu, 31 Jan 2030 09:00:00 +0100 (CET)                             |
          Thu, 31 Jan 2030 02:00:00 CST                                     |
          Thu, 31 Jan 2030 09:00:00.000000000 CET +01:00                    |
          Thu Jan 31 2030 09:00:00 GMT+0100 (Central European Standard Time) |
          31/Jan/2030:09:00:00 +0100                                        |
          31-JAN-2030 09:00                                                 | Europe/Paris
          January 31st, 2030 at 9am                                         | Europe/Paris
          Jan 31, 2030, 12:00:00\u202fAM                                         | America/Los_Angeles
          2030-01-31                                                        | America/Los_Angeles
          20300131                                                          | America/Los_Angeles
          1896076800000                                                     |
          """)
  void readsOneInstantAsEachProgramPrintsIt(String text, ZoneId zone) {
    assertThat(parse(text, zone)).isEqualTo("2030-01-31T08:00:00Z");
    assertThat(warnings).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          01/02/2030 09:00 +0100           | 1 February or 2 January
          01.02.2030 09:00 +0100           | 1 February or 2 January
          31/01/30 09:00 +0100             | two digits
          31 Jan 30 09:00 +0100            | two digits
          Jan 31 09:00 UTC                 | no year
          2030-01-31                       | timezone
          2030-01-31 09:00                 | timezone
          Thu Jan 31 09:00:00 CST 2030     | America/Chicago (-06:00) or Asia/Shanghai (+08:00)
          2030-07-01 09:00 EST             | America/New_York is not on EST
          2030-01-31 09:00 XYT             | offset
          2030-01-31 09:00 Europe/Pariss   | Europe/Paris?
          Fri, 31 Jan 2030 08:00:00 GMT    | is a Thursday
          2030-02-30 09:00 UTC             | does not exist
          2030-01-31 13:00 PM UTC          | AM or PM
          2030-01-31 09:00 +0100 +0200     | ISO 8601
          2030-01-31T09:00:00 01:00        | ISO 8601
          1893456000                       | seconds
          1893456000.5                     | seconds
          1893456000000000                 | microseconds
          5000                             | ISO 8601
          tomorrow                         | ISO 8601
          """)
  void saysWhyItWillNotGuess(String text, String cause) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> parse(text, null))
        .withMessageContaining(cause);
  }

  @Test
  void takesADateWithItsYearLastOnlyWhereOneOrderFits() {
    assertThat(parse("1/31/2030 9:00:00 AM +01:00", null)).isEqualTo("2030-01-31T08:00:00Z");
    assertThat(parse("31.01.2030, 09:00", ZoneId.of("Europe/Berlin")))
        .isEqualTo("2030-01-31T08:00:00Z");
    assertThat(warnings).hasSize(2).allMatch(warning -> warning.contains("year first"));
  }

  @Test
  void startsADayWhoseMidnightIsSkippedAtTheJump() {
    assertThat(parse("2018-11-04", ZoneId.of("America/Sao_Paulo")))
        .isEqualTo("2018-11-04T03:00:00Z");
  }

  @Test
  void roundsAFractionUp() {
    assertThat(parse("2030-01-31 08:00:00.0000000001 UTC", null))
        .isEqualTo("2030-01-31T08:00:00.001Z");
  }
}
