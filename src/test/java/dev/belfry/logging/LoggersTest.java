package dev.belfry.logging;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;
import org.slf4j.Logger;

class LoggersTest {
  @Test
  void aRenamedClassLogsUnderTheNameThatItWasReleasedWith() throws ReflectiveOperationException {
    for (Map.Entry<String, String> names : Loggers.RELEASED_NAMES.entrySet()) {
      var field = Class.forName("dev.belfry." + names.getKey()).getDeclaredField("LOG");
      field.setAccessible(true);
      assertThat(((Logger) field.get(null)).getName()).isEqualTo("dev.belfry." + names.getValue());
    }
  }
}
