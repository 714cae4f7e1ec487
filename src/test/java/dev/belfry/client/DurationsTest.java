package dev.belfry.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DurationsTest {
  @ParameterizedTest
  @CsvSource({"90s,90000", "2H,7200000", "1h 30m,5400000", "1.5d,129600000", "5ms,5", "0.1ms,1"})
  void addsUpItsParts(String text, long millis) {
    assertThat(Durations.millis("--in", text)).isEqualTo(millis);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "90", "-5s", "0s", "1h30", "2 months", "1,5h"})
  void refusesWhatWouldBeAGuess(String text) {
    assertThatThrownBy(() -> Durations.millis("--in", text)).hasMessageContaining("90s");
  }
}
