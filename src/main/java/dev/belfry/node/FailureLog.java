package dev.belfry.node;

import dev.belfry.logging.Loggers;
import dev.belfry.spi.Outcome;
import dev.belfry.timer.Destination;
import dev.belfry.timer.State;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.TimerListener;
import java.time.Duration;
import java.util.function.BiConsumer;
import org.slf4j.Logger;

/**
 * Logs failed attempts: the first few of each period in full, and the rest as one count at its end.
 * Deaths have an allowance of their own, so that retries cannot crowd them out.
 */
public final class FailureLog implements TimerListener {
  private static final Logger LOG = Loggers.of(FailureLog.class);
  private static final Duration PERIOD = Duration.ofMinutes(1);
  private static final int LINES_A_PERIOD = 5;

  private final BiConsumer<Duration, Runnable> later;
  private final Allowance retries = new Allowance("attempts failed and will be retried");
  private final Allowance deaths = new Allowance("timers died; GET /timers?state=dead lists them");

  /** Takes a way to run a task after a delay. */
  public FailureLog(BiConsumer<Duration, Runnable> later) {
    this.later = later;
  }

  @Override
  public void finished(Timer timer, Outcome outcome) {
    if (outcome.kind() == Outcome.Kind.DELIVERED) {
      if (LOG.isDebugEnabled()) {
        LOG.debug("Delivered timer {}", timer.id());
      }
      return;
    }
    boolean dead = timer.state() == State.DEAD;
    if ((dead ? deaths : retries).admits()) {
      LOG.atWarn()
          .addKeyValue("timer", timer.id())
          .addKeyValue("transport", timer.spec().callback().transport())
          .addKeyValue("destination", Destination.of(timer.spec().callback()))
          .addKeyValue("attempt", timer.firing().attempts())
          .log(dead ? "A timer is dead: {}" : "An attempt failed: {}", outcome.reason());
    }
  }

  private final class Allowance {
    private final String what;
    private long seen;

    Allowance(String what) {
      this.what = what;
    }

    synchronized boolean admits() {
      if (seen == 0) {
        later.accept(PERIOD, this::endPeriod);
      }
      return ++seen <= LINES_A_PERIOD;
    }

    private synchronized void endPeriod() {
      if (seen > LINES_A_PERIOD) {
        LOG.warn("In the last minute {} more {}", seen - LINES_A_PERIOD, what);
      }
      seen = 0;
    }
  }
}
