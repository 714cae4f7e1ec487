package dev.belfry.transport.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.belfry.logging.Loggers;
import dev.belfry.transport.net.ErrorText;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;

/** Passes a transport's standard error to the log, within a budget that its restarts share. */
final class ChildLog {
  private static final Logger LOG = Loggers.of(ChildLog.class);
  private static final int PERIOD_SECONDS = 10;
  private static final int LINES_A_PERIOD = 200;

  private final String name;
  private long periodEndsNanos = System.nanoTime();
  private long lines;

  ChildLog(String name) {
    this.name = name;
  }

  String name() {
    return name;
  }

  synchronized void write(byte[] bytes, int offset, int length) {
    long now = System.nanoTime();
    if (now - periodEndsNanos >= 0) {
      periodEndsNanos = now + TimeUnit.SECONDS.toNanos(PERIOD_SECONDS);
      lines = 0;
    }
    if (++lines <= LINES_A_PERIOD) {
      LOG.info("{}: {}", name, ErrorText.clean(new String(bytes, offset, length, UTF_8)));
    } else if (lines == LINES_A_PERIOD + 1) {
      LOG.warn(
          "{}: over {} lines in {} s; dropping the rest", name, LINES_A_PERIOD, PERIOD_SECONDS);
    }
  }
}
