package dev.belfry.http;

import dev.belfry.logging.Loggers;
import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;
import org.slf4j.Logger;

/** Counts error answers, and logs those that are Belfry's own fault. Owned by one event loop. */
final class ErrorReporter {
  private static final Logger LOG = Loggers.of(ErrorReporter.class);
  private static final long QUIET_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final IntConsumer refused;
  private long quietUntil = System.nanoTime();

  ErrorReporter(IntConsumer refused) {
    this.refused = refused;
  }

  void count(HttpError error) {
    refused.accept(error.status());
  }

  void log(Throwable cause) {
    long now = System.nanoTime();
    if (now - quietUntil >= 0) {
      quietUntil = now + QUIET_NANOS;
      LOG.error("A request failed; others in the next 10 s are only counted", cause);
    }
  }
}
