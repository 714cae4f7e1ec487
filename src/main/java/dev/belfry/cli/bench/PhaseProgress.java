package dev.belfry.cli.bench;

import java.util.Locale;
import java.util.Timer;
import java.util.TimerTask;

/** A line on stderr that tells how far a phase is: redrawn on a terminal, else printed seldom. */
final class PhaseProgress extends TimerTask implements AutoCloseable {
  private static final String ERASE_LINE = "\r\033[K";

  private final Timer timer = new Timer("bench-progress", true);
  private final long startNanos = System.nanoTime();
  private final String phase;
  private final LoadResult result;
  private final Arrivals arrivals;

  @SuppressWarnings("SystemConsoleNull") // Null without a terminal on Java 17, and again on 25.
  private final boolean terminal = System.console() != null;

  private boolean closed;

  private PhaseProgress(String phase, LoadResult result, Arrivals arrivals) {
    this.phase = phase;
    this.result = result;
    this.arrivals = arrivals;
  }

  static PhaseProgress start(String phase, LoadResult result, Arrivals arrivals) {
    PhaseProgress progress = new PhaseProgress(phase, result, arrivals);
    long periodMillis = progress.terminal ? 250 : 2000;
    progress.timer.schedule(progress, periodMillis, periodMillis);
    return progress;
  }

  @Override
  public synchronized void run() {
    if (closed) {
      return;
    }
    String line =
        String.format(
            Locale.ROOT,
            "%s: %.0f s, %,d created, %,d delivered",
            phase,
            (System.nanoTime() - startNanos) / 1e9,
            result.acknowledged(),
            arrivals.delivered());
    System.err.print(terminal ? ERASE_LINE + line : line + System.lineSeparator());
  }

  @Override
  public synchronized void close() {
    closed = true;
    timer.cancel();
    if (terminal) {
      System.err.print(ERASE_LINE);
    }
  }
}
