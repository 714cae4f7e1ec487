package dev.belfry.transport.net;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ErrorTextTest {
  @Test
  void aLongTextIsNotCutInsideACharacter() {
    String start = "x".repeat(499);
    assertThat(ErrorText.clean(start + "🔔 and more")).isEqualTo(start + "...");
  }
}
