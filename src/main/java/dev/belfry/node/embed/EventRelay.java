package dev.belfry.node.embed;

import dev.belfry.TimerEvent;
import dev.belfry.TimerInfo;
import dev.belfry.capacity.Budget;
import dev.belfry.logging.Loggers;
import dev.belfry.spi.Outcome;
import dev.belfry.timer.Footprint;
import dev.belfry.timer.Timer;
import dev.belfry.timer.command.TimerListener;
import java.util.List;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.slf4j.Logger;

/** Carries events from the timer thread to an application's listeners, through a bounded queue. */
final class EventRelay implements TimerListener, AutoCloseable {
  private static final Logger LOG = Loggers.of(EventRelay.class);
  private static final int SMALL_BYTES = 32 << 10;
  private static final int EVENT_BYTES = 64;
  private static final int CLOSE_SECONDS = 2;

  private final List<Consumer<TimerEvent>> listeners;
  private final Budget budget;
  private final AtomicLong dropped = new AtomicLong();
  private final AtomicLong thrown = new AtomicLong();
  private final ThreadPoolExecutor thread =
      new ThreadPoolExecutor(
          1,
          1,
          0,
          TimeUnit.SECONDS,
          new LinkedBlockingQueue<>(),
          task -> new Thread(task, "belfry-events"),
          (task, closed) -> drop());

  private record Event(Kind kind, TimerInfo timer) implements TimerEvent {}

  EventRelay(List<Consumer<TimerEvent>> listeners, long maxBytes) {
    this.budget = new Budget("events", maxBytes, SMALL_BYTES);
    this.listeners = List.copyOf(listeners);
  }

  @Override
  public void created(Timer timer) {
    post(TimerEvent.Kind.CREATED, timer);
  }

  @Override
  public void cancelled(Timer timer) {
    post(TimerEvent.Kind.CANCELLED, timer);
  }

  @Override
  public void edited(Timer old, Timer timer) {
    // A new kind of event would break a listener's switch, so an edit is told as a replacement.
    cancelled(old);
    created(timer);
  }

  @Override
  public void started(Timer timer, long nowMillis) {
    post(TimerEvent.Kind.STARTED, timer);
  }

  @Override
  public void finished(Timer timer, Outcome outcome) {
    boolean delivered = outcome.kind() == Outcome.Kind.DELIVERED;
    post(delivered ? TimerEvent.Kind.DELIVERED : TimerEvent.Kind.FAILED, timer);
  }

  /** Gives the listeners a moment to hear what is left. */
  @Override
  public void close() {
    thread.shutdown();
    try {
      thread.awaitTermination(CLOSE_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    thread.shutdownNow();
  }

  private void post(TimerEvent.Kind kind, Timer timer) {
    if (listeners.isEmpty()) {
      return;
    }
    int bytes = EVENT_BYTES + Footprint.of(timer);
    if (budget.take(bytes)) {
      thread.execute(
          () -> {
            budget.give(bytes);
            tell(new Event(kind, new TimerInfoAdapter(timer)));
          });
    } else {
      drop();
    }
  }

  private void tell(TimerEvent event) {
    for (Consumer<TimerEvent> listener : listeners) {
      try {
        listener.accept(event);
      } catch (RuntimeException e) {
        if (shouldLog(thrown)) {
          LOG.warn("An event listener threw; that has happened {} times", thrown.get(), e);
        }
      }
    }
  }

  private void drop() {
    if (shouldLog(dropped)) {
      LOG.warn("Event listeners are too slow; {} events have been dropped", dropped.get());
    }
  }

  /** Counts a fault, and returns whether to log it: the 1st, 2nd, 4th, 8th and so on. */
  private static boolean shouldLog(AtomicLong faults) {
    return Long.bitCount(faults.incrementAndGet()) == 1;
  }
}
