package dev.belfry.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DurationsTest {
  private final List<String> warnings = new ArrayList<>();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          90s                   | 90000
          2H                    | 7200000
          1h 30m                | 5400000
          1.5d                  | 129600000
          .5s                   | 500
          0.1ms                 | 1
          2w                    | 1209600000
          1h30m0s               | 5400000
          1500µs                | 2
          in 5 minutes          | 300000
          1 hour and 30 minutes | 5400000
          1 hr, 2 secs          | 3602000
          PT5M                  | 300000
          p1dt12h               | 129600000
          P2W                   | 1209600000
          PT0,5S                | 500
          P0Y0M1DT0H0M0.000S    | 86400000
          1:30:00               | 5400000
          00:00:01.5000000      | 1500
          1.12:00:00            | 129600000
          1 12:00:00            | 129600000
          1 day, 2:03:04        | 93784000
          3 days 00:00:01       | 259201000
          """)
  void readsWhatLanguagesAndDatabasesPrint(String text, long millis) {
    assertThat(Durations.parseMillis("timeout", text, warnings::add)).isEqualTo(millis);
    assertThat(warnings).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ''       | 90s
          90       | 90s
          -5s      | 90s
          1h30     | 90s
          1,5h     | 90s
          1,500ms  | 90s
          1 500 ms | 90s
          P        | 90s
          PT       | 90s
          2 months | vary in length
          1y       | vary in length
          P1M      | vary in length
          01:30    | hours and minutes, or minutes and seconds
          """)
  void refusesWhatWouldBeAGuess(String text, String cause) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Durations.parseMillis("timeout", text, warnings::add))
        .withMessageStartingWith("timeout")
        .withMessageContaining(cause);
  }

  @Test
  void warnsThatACapitalMIsNotMonths() {
    assertThat(Durations.parseMillis("timeout", "1M", warnings::add)).isEqualTo(60_000);
    assertThat(warnings).singleElement().asString().contains("minutes");
  }

  @Test
  void readsBackWhatItWrites() {
    Random random = new Random(1);
    for (int i = 0; i < 1000; i++) {
      long millis = random.nextLong(Durations.CENTURY_MILLIS) >> random.nextInt(42);
      assertThat(Durations.parseMillis("", Durations.format(millis), warnings::add))
          .isEqualTo(millis);
    }
    assertThat(Durations.format(30 * 86_400_000L)).isEqualTo("30d");
  }
}
