package dev.belfry.cli.client;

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
  void showsWarningsApartFromTheTimes() {
    Run run =
        Run.of(new CronCommand(), "TZ=Asia/Tokyo 0 0 9 ? * 2", "--after=2030-01-02", "--count=1");

    assertThat(run.out().lines()).containsExactly("2030-01-08T09:00:00+09:00");
    assertThat(run.err()).contains("warning", "in Quartz Sunday is 1").hasLineCount(1);
    assertThat(run.status()).isZero();
  }

  @Test
  void countsAnIntervalFromTheStart() {
    Run run = Run.of(new CronCommand(), "rate(90 minutes)", "--after=2030-01-01", "--count=2");

    assertThat(run.out().lines()).containsExactly("2030-01-01T01:30:00Z", "2030-01-01T03:00:00Z");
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
