package dev.belfry.http;

import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts error answers, and logs those that are Belfry's own fault. Owned by one event loop. */
final class Failures {
  private static final Logger LOG = LoggerFactory.getLogger(Failures.class);
  private static final long QUIET_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final IntConsumer refused;
  private long quietUntil = System.nanoTime();

  Failures(IntConsumer refused) {
    this.refused = refused;
  }

  void count(Verdict verdict) {
    refused.accept(verdict.status());
  }

  void log(Throwable cause) {
    long now = System.nanoTime();
    if (now - quietUntil >= 0) {
      quietUntil = now + QUIET_NANOS;
      LOG.error("A request failed; others in the next 10 s are only counted", cause);
    }
  }
}
