package dev.belfry.cli.client;

import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Reports a long job's state, at most once a second. */
final class Progress {
  private static final long PERIOD_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final Consumer<String> report;
  private long reportedNanos = System.nanoTime();

  Progress(Consumer<String> report) {
    this.report = report;
  }

  void update(String state) {
    if (System.nanoTime() - reportedNanos >= PERIOD_NANOS) {
      reportedNanos = System.nanoTime();
      report.accept(state + " ...");
    }
  }
}
