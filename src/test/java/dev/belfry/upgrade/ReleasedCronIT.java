package dev.belfry.upgrade;

import static org.assertj.core.api.Assertions.assertThat;

import dev.belfry.fuzz.Fuzzer;
import dev.belfry.fuzz.TextFuzzTest;
import dev.belfry.timer.cron.Cron;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;
import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Compares the cron of this build with that of version 1.0, loaded from its jar. */
class ReleasedCronIT {
  private static final ZoneId ZONE = ZoneId.of("America/New_York");

  /** The clock is about to repeat an hour. */
  private static final long START = Instant.parse("2030-11-03T05:30:00Z").toEpochMilli();

  private static final int OCCURRENCES = 8;

  @Test
  void anExpressionKeepsItsOccurrencesOrElseNeedsANewerFormat()
      throws IOException, ClassNotFoundException {
    URL[] jar = {Release.ALL.get(0).jar().toUri().toURL()};
    try (URLClassLoader release = new URLClassLoader(jar, ClassLoader.getPlatformClassLoader())) {
      Class<?> old = release.loadClass("dev.belfry.schedule.Cron");
      new Fuzzer(TextFuzzTest.CRON)
          .run(
              text -> {
                List<Long> before = occurrences(old, text);
                if (before == null) {
                  Cron.parse(text, ZONE);
                  assertThat(Cron.isExtended(text)).isTrue();
                } else {
                  assertThat(occurrences(Cron.class, text)).isEqualTo(before);
                  assertThat(Cron.isExtended(text)).isFalse();
                }
              });
    }
  }

  /** Returns null if the expression is refused. */
  private static List<Long> occurrences(Class<?> parser, String text) {
    try {
      Object cron = parser.getMethod("parse", String.class, ZoneId.class).invoke(null, text, ZONE);
      List<Long> times = new ArrayList<>();
      for (long time = START;
          times.size() < OCCURRENCES && time != Long.MAX_VALUE;
          times.add(time)) {
        time = (long) parser.getMethod("nextMillis", long.class).invoke(cron, time);
      }
      return times;
    } catch (InvocationTargetException refusal) {
      assertThat(refusal.getCause()).isInstanceOf(IllegalArgumentException.class);
      return null;
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("the parser has another shape", e);
    }
  }
}
