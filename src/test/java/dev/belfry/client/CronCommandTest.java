package dev.belfry.client;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class CronCommandTest {
  @Test
  void printsOneTimeALineWithTheZonesOffset() {
    Run run =
        Run.of(
            new CronCommand(),
            "0 30 2 * * *",
            "--timezone=America/New_York",
            "--after=2016-03-12T02:30-05:00",
            "--count=2");

    assertThat(run.out().lines())
        .containsExactly("2016-03-13T03:00:00-04:00", "2016-03-14T02:30:00-04:00");
    assertThat(run.status()).isZero();
  }

  @Test
  void takesADateForItsMidnight() {
    assertThat(Run.of(new CronCommand(), "@hourly", "--after=2030-01-01", "--count=1").out())
        .isEqualToIgnoringNewLines("2030-01-01T01:00:00Z");
  }

  @Test
  void explainsABadExpressionInOneLine() {
    Run run = Run.of(new CronCommand(), "0 25 * * *");

    assertThat(run.status()).isOne();
    assertThat(run.err()).contains("hour").hasLineCount(1);
  }

  @Test
  void noticesAnExpressionThatTheShellTookApart() {
    assertThat(Run.of(new CronCommand(), "0", "9", "a.txt", "b.txt").err()).contains("in quotes");
  }
}
